"""Progress bars that appear only on a terminal, and only once a job proves long."""

from tqdm import tqdm


def progress_bar(total: float | None, description: str, *, unit: str = "sample") -> tqdm:
    """Return a bar to use as a context manager and advance with ``update(count)``."""
    return tqdm(
        total=total,
        desc=description,
        unit=unit,
        unit_scale=(total or 0) >= 10_000,
        delay=1.0,
        leave=False,
        disable=None,
    )
