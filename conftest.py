"""Settings for the tests and the docstring examples."""

import matplotlib.pyplot as plt
import pytest
from threadpoolctl import threadpool_limits

plt.switch_backend("Agg")


@pytest.fixture(autouse=True, scope="session")
def _one_thread_per_worker():
    # Test workers already fill the cores; BLAS threads on top of them only spin.
    import scipy.linalg  # noqa: F401  (loads the BLAS that is to be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")
