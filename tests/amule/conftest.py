from pathlib import Path

import pytest


def pytest_collection_modifyitems(items):
    """aMule 2.3.3 has races that no server can cure: it can go deaf to its server link, or never
    run a task that it has queued. So a test with it gets a second try, which pytest reports."""
    for item in items:
        if item.path.parent == Path(__file__).parent:
            item.add_marker(pytest.mark.flaky(reruns=1))
