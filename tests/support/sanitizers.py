"""A pytest plug-in that fails a test if a program reported to a sanitizer while it ran.

Exit statuses would not do: tests kill services, expect failures, and start them through others.
"""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

SUPPRESSIONS = Path(__file__).resolve().with_name("tsan_suppressions.txt")
# Beside ASan, GCC's UBSan writes to stderr whatever it is told. So it aborts, which ASan reports.
OPTIONS = {
    "ASAN_OPTIONS": "handle_abort=1:detect_stack_use_after_return=1",
    "UBSAN_OPTIONS": "abort_on_error=1:print_stacktrace=1",
    "TSAN_OPTIONS": f"second_deadlock_stack=1:suppressions='{SUPPRESSIONS}'",
}
REPORTS = pytest.StashKey[Path]()


def pytest_configure(config):
    """Each of xdist's workers gets a folder of its own."""
    folder = config.stash[REPORTS] = Path(tempfile.mkdtemp(prefix="paddock-reports-"))
    config.add_cleanup(lambda: shutil.rmtree(folder))
    for name, options in OPTIONS.items():
        given = os.environ.get(name, "")
        os.environ[name] = f"{options}:{given}:log_exe_name=1:log_path={folder}/report"


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    result = (yield).get_result()
    for report in sorted(item.config.stash[REPORTS].iterdir()):
        result.outcome = "failed"
        result.longrepr = (
            f"{report.name}:\n{report.read_text(errors='replace')}\n{result.longrepr or ''}"
        )
        report.unlink()
