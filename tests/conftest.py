import pytest

CALM_START = pytest.mark.filterwarnings("ignore:.*the means begin at:wavess.WavessWarning")


def pytest_collection_modifyitems(items):
    # Many tests compare short runs from still water on purpose. No example of the manual may.
    for item in items:
        if item.path.name.startswith("test_") and item.path.name != "test_docs.py":
            item.add_marker(CALM_START)
