"""An MPC as parts of C. Each mirrors the class of its name in ``controllers/mpc``."""

import numpy as np
from scipy import linalg

from wavess._limits import Limit
from wavess._types import Array
from wavess.controllers.mpc.controller import MPC
from wavess.io.export.nonlinear import add_linearisation
from wavess.io.export.parts import Arrays, Matrix, Parts, Signals, dependent_rows, widened
from wavess.io.export.products import padded

_VARIABLES = Limit(500, "decision variables")  # up to 25 MB of state
_ITERATIONS_PER_CONSTRAINT = 3
# Of a row, in a problem scaled to one; and of a normal's squared length, well above its rounding.
_TOLERANCE = {"double": 1e-7, "float": 1e-4}
_REGULARISATION = {"double": 1e-12, "float": 1e-6}


def add_mpc(parts: Parts, mpc: MPC) -> str:
    """Add the estimator and the limits round a planner."""
    arrays = mpc.arrays()
    estimator = _group(arrays, "estimator")
    ptos, states = arrays["safe_gain"].shape
    measured, gain, known = estimator["outputs"], estimator["gain"], arrays["gradient"].shape[1]
    dofs, pending, steps = len(measured) // 2, int(arrays["pending"]) * ptos, len(mpc.preview_steps)
    _VARIABLES.check(len(arrays["unit"]), "the MPC", "Coarsen the plan with moves=60.")
    planner = _add_planner(parts, arrays, ptos, states + pending, dofs * steps)

    # The next state, from [state, pending commands, preview, the command that is sent].
    state, held, preview, sent = np.split(np.eye(known), np.cumsum([states, pending, dofs * steps]))
    commands = np.vstack([held, sent]).reshape(-1, ptos, known)
    at_start, at_end = estimator["E"]
    prediction = (
        estimator["A"] @ state
        + estimator["B"] @ commands[0]
        + estimator["second"] @ (commands[:2][-1] - commands[0])
        + at_start @ preview[::steps]
        + at_end @ preview[1::steps]
    )
    constants = {
        "body": estimator["body"],
        "first_estimate": Matrix(np.linalg.pinv(measured)),
        "correction": Matrix(np.hstack([gain, np.eye(states) - gain @ measured])),
        "prediction": Matrix(prediction),
        "damper": Matrix(-arrays["safe_gain"]),
        "unit": arrays["unit"][:ptos],
        **force_limits(mpc, ptos),
    }
    if has_linkage := "squared_length" in arrays:
        parts.use("square_root", "lever")
        constants |= {
            "angle": Matrix(np.array([1, mpc.delay + mpc.dt / 2]) @ measured),
            **{name: arrays[name] for name in ("squared_length", "rest_lever", "least_lever")},
        }
    sizes = {
        "DOFS": dofs,
        "PTOS": ptos,
        "STATES": states,
        "BODY": len(estimator["body"]),
        "STEPS": steps,
        "PENDING": pending,
        "SENT": pending + ptos,
        "KNOWN": known,
        "WORK": max(known, states + 2 * dofs),
        "LINKAGE": has_linkage,
    }
    return parts.add("mpc", sizes, constants, planner=planner)


def force_limits(controller: object, ptos: int) -> dict[str, Array]:
    """Return the largest force, and the most that it may change from step to step."""
    limits, dt = getattr(controller, "limits", {}), getattr(controller, "dt", 1.0)
    return {
        "most": np.full(ptos, limits.get("force", np.inf)),
        "reach": np.full(ptos, dt * limits.get("force_rate", np.inf)),
    }


def add_qp(parts: Parts, qp: Arrays) -> str:
    """Add the solver for the problem of ``RecedingQP.arrays()``."""
    size, constraints = len(qp["hessian"]), len(qp["bound"])
    cap = parts.max_iterations or _ITERATIONS_PER_CONSTRAINT * constraints
    parts.iteration_caps.append(cap)
    parts.use("dense_algebra")
    rows = qp["rows"] if qp["rows"].size else np.zeros((1, size))
    sizes = {
        "SIZE": size,
        "STRIDE": padded(size),
        "SQUARE": size * padded(size),
        "CONSTRAINTS": constraints,
        "PADDED_ROWS": padded(len(rows)),
        "TRIANGLE": constraints * (constraints + 1) // 2,
        "ITERATIONS": cap,
    }
    constants = {
        **{name: qp[name] for name in ("bound", "soft", "successor", "price", "give")},
        "rows": widened(rows.T),
        "reach": dependent_rows(rows.T)[1],
        "tolerance": _TOLERANCE[parts.precision],
        "regularisation": _REGULARISATION[parts.precision],
    }
    return parts.add("qp", sizes, constants)


def _add_planner(parts: Parts, arrays: Arrays, ptos: int, start: int, samples: int) -> str:
    """`start` and `samples` give the preview's place in the known vector."""
    qp, lossy, nonlinear = (_group(arrays, name) for name in ("qp", "conversion", "nonlinear"))
    size, known = arrays["gradient"].shape
    held = {
        "qp": add_qp(parts, qp),
        "conversion": _add_conversion(parts, lossy, ptos) if lossy else "",
        "linearisation": add_linearisation(parts, nonlinear, start) if nonlinear else "",
    }
    constants = {
        "hessian": widened(qp["hessian"]),
        "gradient": Matrix(arrays["gradient"]),
        "offset": Matrix(arrays["offset"]),
    }
    if nonlinear:
        on_solution, on_multipliers = np.hsplit(arrays["prices"], [size + known])
        signals = np.vstack(list(lossy["rows"])) if lossy else np.zeros((0, size + known))
        on_slopes = signals[:, size + start :][:, :samples].T
        constants["prices"] = Matrix(np.hstack([on_solution, on_slopes, on_multipliers]))
    sizes = {
        "SIZE": size,
        "STRIDE": padded(size),
        "SQUARE": size * padded(size),
        "KNOWN": known,
        "PREVIEW": samples,
        "CONSTRAINTS": len(qp["bound"]),
        "OPTIMUM": 3 * size + known + len(qp["bound"]),
        "LOSSY": bool(lossy),
        "NONLINEAR": bool(nonlinear),
        "CHANGING_HESSIAN": bool(lossy or nonlinear),
        "FIXED_HESSIAN": not (lossy or nonlinear),
    }
    return parts.add("planner", sizes, constants, **held)


def _add_conversion(parts: Parts, arrays: Arrays, ptos: int) -> str:
    parts.use("signals", "square_root")
    size = len(arrays["cross"])
    on_plan, on_known = np.hsplit(np.vstack(list(arrays["rows"])), [size])
    force, velocity = np.split(on_plan, 2)
    shift = np.kron(arrays["shift"], np.eye(ptos))
    constants = {
        "cross": arrays["cross"],
        "square": arrays["square"],
        "floor_shares": arrays["floor"] ** 2 * arrays["shares"],
        "force": Signals(force),
        "velocity": Signals(velocity),
        "earliest": _earliest(force, velocity),
        "on_plan": Matrix(on_plan),
        "on_known": Matrix(on_known),
        "shift": Matrix(linalg.block_diag(shift, shift)),
    }
    sizes = {"SIZE": size, "STRIDE": padded(size), "SIGNALS": 2 * size, "PTOS": ptos}
    return parts.add("conversion", sizes, constants)


def _earliest(*signals: Array) -> np.ndarray:
    """Return the first row that depends on each eight moves, or on any after them."""
    first = np.min([dependent_rows(each)[0] for each in signals], axis=0)
    return np.minimum.accumulate(first[::-1])[::-1]


def _group(arrays: Arrays, name: str) -> Arrays:
    start = f"{name}_"
    return {key.removeprefix(start): each for key, each in arrays.items() if key.startswith(start)}
