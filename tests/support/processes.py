"""Finds the processes that a program under test has started, and what they hold."""

import contextlib
import re
from pathlib import Path


def children(process):
    """Their ids, by program name. Where two have one name, the later one."""
    found = {}
    for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
        if words := command_line(pid):
            found[Path(words[0]).name] = int(pid)
    return found


def command_line(pid):
    """Empty once the process has ended."""
    try:
        return Path(f"/proc/{pid}/cmdline").read_text().split("\0")[:-1]
    except OSError:
        return []


def memory(process, field="RssAnon"):
    """A figure of /proc/PID/status, in bytes."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(re.search(rf"^{field}:\s+(\d+) kB", status, re.MULTILINE)[1])


def is_sanitized(process):
    return bool(re.search("lib[at]san", Path(f"/proc/{process.pid}/maps").read_text()))


def sockets(process):
    """Apart from files, since a service opens some of its databases only when it needs them."""
    count = 0
    for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            count += str(descriptor.readlink()).startswith("socket:")
    return count


def descriptors(process):
    return len(list(Path(f"/proc/{process.pid}/fd").iterdir()))
