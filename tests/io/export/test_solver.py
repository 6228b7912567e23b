"""The C solver alone, against SciPy's on the same problem written with slack variables."""

import numpy as np
from compiled import CompiledSolver
from scipy import optimize

SIZE, PRICE, GIVE = 5, 3.0, 0.5


def test_it_finds_the_optimum_from_any_last_one_among_dependent_and_soft_rows(tmp_path):
    random = np.random.default_rng(0)
    rows = random.standard_normal((2 * SIZE, SIZE))
    rows[0], rows[1], rows[-1], rows[-2] = np.eye(SIZE)[0], rows[2], rows[-3], 0
    every, soft = np.vstack([np.eye(SIZE), rows]), np.arange(3 * SIZE) >= 2 * SIZE
    problem = {"hessian": np.eye(SIZE), "rows": rows, "bound": np.ones(3 * SIZE), "soft": soft}
    problem |= {"price": PRICE, "give": GIVE, "successor": random.permutation(3 * SIZE)}
    solver, outcomes = CompiledSolver(tmp_path, problem), set()
    slack = np.eye(3 * SIZE)[:, soft]
    for scale in np.tile([0.1, 1, 3], 10):
        root = random.standard_normal((SIZE, SIZE))
        hessian, gradient = root @ root.T + np.eye(SIZE), 20 * random.standard_normal(SIZE)
        offset = np.where(soft, scale, 0.9) * random.uniform(-1, 1, 3 * SIZE)
        whole = np.block([[hessian, 0 * hessian], [0 * hessian, np.eye(SIZE) / GIVE]])
        slope = np.append(gradient, np.full(SIZE, PRICE))
        within = np.block([[every, -slack], [-every, -slack], [0 * hessian, -np.eye(SIZE)]])
        truth = optimize.minimize(
            lambda x, whole, slope: (x @ whole @ x / 2 + slope @ x, whole @ x + slope),
            np.zeros(2 * SIZE),
            (whole, slope),
            jac=True,
            constraints=optimize.LinearConstraint(
                within, ub=np.r_[1 - offset, 1 + offset, 0 * gradient]
            ),
            options={"ftol": 1e-12},
        ).x
        plan, outcome = solver.solve(hessian, gradient, offset)
        np.testing.assert_allclose(plan, truth[:SIZE], atol=1e-5)
        assert outcome == ("softened" if truth[SIZE:].max() > 1e-6 else "optimal")
        outcomes.add(outcome)
    assert outcomes == {"optimal", "softened"}
    assert solver.solve(-hessian, gradient, offset)[1] == "failed"
    assert solver.solve(hessian, np.nan * gradient, offset)[1] == "failed"
    np.testing.assert_allclose(solver.solve(hessian, gradient, offset)[0], plan, atol=1e-7)
