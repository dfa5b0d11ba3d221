#!/usr/bin/python3
"""Measures paddock-sim against its speed and memory targets. Exits with 1 if one is missed.

Times are CPU seconds summed over all threads, which a busy machine disturbs least. On two idle
cores the wall time is about half.
"""

import itertools
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

SIM = Path(__file__).resolve().parents[2] / "build/bin/paddock-sim"
TRACE_ROWS = 10_000_000
TRACE_FILES = 1_000_000


def measure(*arguments, repeats=1):
    """The least CPU seconds and peak MiB of the runs."""
    runs = []
    for _ in range(repeats):
        process = subprocess.Popen([SIM, *map(str, arguments)], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"paddock-sim {arguments} failed")
        runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(runs)


def write_traces(folder):
    """Zipf 0.9 over a million files of 1 to 64 KiB, and its first tenth. Prints 10 % of the bytes."""
    draw = random.Random(1)
    sizes = [draw.randint(1024, 65536) for _ in range(TRACE_FILES)]
    cells = [f"{file},{size}\n" for file, size in enumerate(sizes)]
    weights = list(itertools.accumulate(rank**-0.9 for rank in range(1, TRACE_FILES + 1)))
    tenth = TRACE_ROWS // 10
    with open(folder / "long.csv", "w") as long:
        long.write("time,file,size\n")
        for first in range(0, TRACE_ROWS, tenth):
            chosen = draw.choices(cells, cum_weights=weights, k=tenth)
            text = "".join(f"{row},{cell}" for row, cell in enumerate(chosen, first))
            long.write(text)
            if first == 0:
                (folder / "short.csv").write_text("time,file,size\n" + text)
    print(sum(sizes) // 10)


def figures(folder):
    """Yields a name, a figure, and the most that it may be."""
    paper = ["compare", "--strategy", "imu,lfu,lsb", "--runs"]
    full, _ = measure(*paper, 1000)
    yield "compare: 1,000 runs of IMU, LFU and LSB, s", full, 60
    yield "compare: ten times the runs, ratio", full / measure(*paper, 100, "--no-sizing")[0], 12

    # In a process of its own, since a child's peak memory starts from its parent's.
    capacity = int(subprocess.check_output([sys.executable, __file__, folder]))
    lru = ["--strategy", "lru", "--admission", "always", "--capacity", capacity]
    seconds, memory = measure("replay", folder / "long.csv", *lru, repeats=3)
    yield "replay: 10,000,000 rows under LRU, s", seconds, 2.5
    yield "replay: peak memory, MiB", memory, 145
    short, _ = measure("replay", folder / "short.csv", *lru, repeats=3)
    yield "replay: ten times the rows, ratio", seconds / short, 12

    yield "swarm: 10,000 peers, 24 h, 4 modes, 5 runs, s", measure("swarm")[0], 60
    one_run = ["swarm", "--runs", 1, "--hiding", "exclusive"]
    day, _ = measure(*one_run, repeats=3)
    yield "swarm: ten times the hours, ratio", measure(*one_run, "--duration", "240h")[0] / day, 12
    yield "swarm: ten times the peers, ratio", day / measure(*one_run, "--peers", 1000, repeats=3)[
        0
    ], 12


def main():
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for name, figure, target in figures(Path(folder)):
            missed |= figure > target
            print(
                f"{name:48}{figure:8.2f}  at most {target:<4} {'MISSED' if figure > target else 'met'}",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(write_traces(Path(sys.argv[1])) if sys.argv[1:] else main())
