"""A device's drag, buoyancy and linkage as parts of C, for the MPC and for a fused preview."""

import numpy as np

from wavess.io.export.parts import Arrays, Matrix, Parts, Signals, widened
from wavess.io.export.products import padded
from wavess.wec.plant.known_force import KnownForce


def add_linearisation(parts: Parts, arrays: Arrays, start: int) -> str:
    """Add the MPC's `Linearisation`; `start` is the preview's place in the known vector."""
    parts.use("signals")
    (dofs, terms), steps = arrays["shapes"].shape, len(arrays["shift"])
    order = _step_by_step(terms, steps)
    on_plan, on_known = arrays["on_plan"][order], arrays["on_known"][order]
    shapes = np.kron(arrays["shapes"], np.eye(steps))[:, order]
    constants = {
        "curvature": arrays["curvature"].ravel()[order],
        "stored": arrays["stored"].ravel()[order],
        "slack": arrays["slack"],
        "relaxation": arrays["relaxation"],
        "hessians": widened(np.vstack(list(arrays["hessians"]))),
        "motion": Signals(on_plan),
        "present": Matrix(on_known[:terms]),
        "shapes": Matrix(shapes),
        "on_terms": Matrix(shapes.T),
        "on_plan": Matrix(on_plan),
        "on_known": Matrix(on_known),
        "pull_on_preview": Matrix(on_known[:, start : start + dofs * steps].T),
        "shift": Matrix(np.kron(arrays["shift"].T, np.eye(terms))),
        "price_shift": Matrix(np.kron(arrays["price_shift"].T, np.eye(terms))),
    }
    sizes = {
        "SIZE": on_plan.shape[1],
        "STRIDE": padded(on_plan.shape[1]),
        "TERMS": terms,
        "POINTS": terms * steps,
        "PREVIEW": dofs * steps,
        "PREVIEW_START": start,
    }
    return parts.add(
        "linearisation", sizes, constants, terms=_add_terms(parts, arrays, dofs, terms)
    )


def add_known_force(parts: Parts, known: KnownForce) -> str:
    """Add what a fused preview is told beside the PTO's force."""
    arrays, forces, (ptos, terms) = known.arrays(), known.forces, known.as_pto.shape
    constants: dict[str, Matrix | np.ndarray] = {}
    if forces.linkage:
        parts.use("square_root", "lever")
        constants["squared_length"] = np.array(forces.linkage.squared_length)
    if terms:
        parts.use("larger")
        constants |= {"rows": Matrix(forces.rows), "as_pto": Matrix(known.as_pto)}
        constants["decay"] = arrays["decay"]
    sizes = {
        "MOTIONS": 2 * forces.dofs,
        "PTOS": ptos,
        "TERMS": terms,
        "LINKAGE": bool(forces.linkage),
    }
    held = _add_terms(parts, arrays, forces.dofs, terms) if terms else ""
    return parts.add("known_force", sizes, constants, terms=held)


def _add_terms(parts: Parts, arrays: Arrays, dofs: int, terms: int) -> str:
    water = np.hstack([arrays["water_on_preview"], arrays["water_on_past"]])
    knots = [np.append(arrays[f"knots_{i}"], np.inf) for i in range(terms)]  # one for each piece
    constants = {
        "first_knot": np.cumsum([0, *map(len, knots)]),
        "knots": np.concatenate(knots),
        "pieces": np.vstack([arrays[f"coefficients_{i}"].T for i in range(terms)]).astype(float),
        "water": Matrix(water[_step_by_step(terms, len(water) // terms)]),
    }
    sizes = {
        "DOFS": dofs,
        "STEPS": arrays["water_on_preview"].shape[1] // dofs,
        "FORCES": water.shape[1],
        "TERMS": terms,
        "POINTS": len(water),
    }
    return parts.add("terms", sizes, constants)


def _step_by_step(terms: int, steps: int) -> np.ndarray:
    """Return the order in which rows that come term by term depend on a plan as a triangle."""
    return np.arange(terms * steps).reshape(terms, steps).T.ravel()
