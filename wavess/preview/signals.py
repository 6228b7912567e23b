"""The labels of a preview's inputs and outputs."""

from wavess.lti.blocks import indexed


def preview_labels(dofs: int, horizon: int | None) -> list[str]:
    """Return the output labels of a force predictor."""
    if not horizon:
        return [] if horizon is None else indexed("f_exc", dofs)
    names = ["f_exc"] if dofs == 1 else [f"f_exc_{dof}" for dof in range(dofs)]
    return [label for name in names for label in indexed(name, horizon + 1)]
