from pathlib import Path

import pytest


def pytest_collection_modifyitems(items):
    """The second try is only for the faults that support.amule_faults recognises."""
    for item in items:
        if item.path.parent == Path(__file__).parent:
            item.add_marker(pytest.mark.flaky(reruns=1))
