"""Finds the processes that a program under test has started."""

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
