"""What a file of matrices can hold of a whole controller."""

import control
from numpy.typing import ArrayLike

from wavess._files import check_writable
from wavess._types import FilePath
from wavess.controllers.linear import LinearController
from wavess.controllers.preview_controller import PreviewController
from wavess.controllers.protocol import SystemController
from wavess.io.block_file import SavedBlock, as_saved, save_block
from wavess.io.export.block import BlockExport
from wavess.io.export.files import write_all
from wavess.io.export.previews import preview_block
from wavess.io.export.replay import script_replay
from wavess.io.export.whole import describe
from wavess.preview.bank.bank import PreviewBank


def linear_part(whole: PreviewController) -> SavedBlock:
    """Return the preview, or a linear controller that has none, with the controller's settings."""
    controller = whole.controller
    if whole.signals is not None:
        block = whole.preview if isinstance(whole.preview, PreviewBank) else preview_block(whole)
    elif isinstance(controller, LinearController):
        block = controller.system()
    elif isinstance(controller, SystemController) and isinstance(
        controller.system, control.StateSpace
    ):
        block = controller.system
    else:
        raise ValueError(
            f"this {type(controller).__name__} has no preview and is no linear block, so a file of "
            "matrices cannot hold it. Export it as C or as an FMU."
        )
    return as_saved(SavedBlock(block, describe(whole)), None)


def export_npz(
    path: FilePath, whole: PreviewController, *, replay: ArrayLike | None = None
) -> None:
    """Write that as a block file, with a replay as `export_mat` does."""
    file, saved = check_writable(path), linear_part(whole)
    if replay is not None and isinstance(saved.system, PreviewBank):
        raise ValueError("a bank's file has no replay, since only wavess can run it. Export C.")
    scripts = {} if replay is None else script_replay(file, ".npz", BlockExport(saved), replay)
    save_block(file, saved)
    write_all(scripts)
