"""CI runs neither soaks nor benchmarks, so a change to what they share could break them unseen."""

import runpy
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
SCRIPTS = sorted([*TESTS.glob("soak/test_*.py"), *TESTS.glob("bench/bench_*.py")])


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_it_finds_all_that_it_imports(script, monkeypatch):
    monkeypatch.syspath_prepend(script.parent)
    names = runpy.run_path(str(script))
    assert any(name == "main" or name.startswith("test_") for name in names)
