#!/usr/bin/python3
"""Measures paddock-sim against its speed and memory targets. Exits with 1 if one is missed.

A run's time is its wall time or its CPU time, whichever is less: on a busy machine the CPU time
of all threads is the better measure of what an idle one would need. Ratios compare CPU times.
"""

import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

SIM = Path(__file__).resolve().parents[2] / "build/bin/paddock-sim"
TRACE_ROWS = 10_000_000
TRACE_FILES = 1_000_000


class Cost(NamedTuple):
    seconds: float
    cpu: float
    mebibytes: float


def measure(*arguments, repeats=1):
    """The least of each figure over the repeats."""
    runs = []
    for _ in range(repeats):
        start = time.monotonic()
        process = subprocess.Popen([SIM, *map(str, arguments)], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"paddock-sim {arguments} failed")
        cpu = usage.ru_utime + usage.ru_stime
        runs.append((min(time.monotonic() - start, cpu), cpu, usage.ru_maxrss / 1024))
    return Cost(*map(min, zip(*runs)))


def write_traces(folder):
    """Zipf 0.9 over a million files of 1 to 64 KiB, and a tenth of it. Prints the capacity."""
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
    paper = ["compare", "--strategy", "imu,lfu,lsb", "--no-sizing", "--runs"]
    full, tenth = measure(*paper, 1000), measure(*paper, 100)
    yield "compare: 1,000 runs of IMU, LFU and LSB, s", full.seconds, 60
    yield "compare: ten times the runs, ratio", full.cpu / tenth.cpu, 12

    # In a process of its own, since a child's peak memory starts from its parent's.
    capacity = int(subprocess.check_output([sys.executable, __file__, folder]))
    lru = ["--strategy", "lru", "--admission", "always", "--capacity", capacity]
    long = measure("replay", folder / "long.csv", *lru, repeats=5)
    short = measure("replay", folder / "short.csv", *lru, repeats=5)
    yield "replay: 10,000,000 rows under LRU, s", long.seconds, 2.5
    yield "replay: peak memory, MiB", long.mebibytes, 145
    yield "replay: ten times the rows, ratio", long.cpu / short.cpu, 12

    yield "swarm: 10,000 peers, 24 h, 4 modes, 5 runs, s", measure("swarm").seconds, 60
    one_run = ["swarm", "--runs", 1, "--hiding", "exclusive"]
    day = measure(*one_run, repeats=3)
    ten_days = measure(*one_run, "--duration", "240h", repeats=2)
    few_peers = measure(*one_run, "--peers", 1000, repeats=3)
    yield "swarm: ten times the hours, ratio", ten_days.cpu / day.cpu, 12
    yield "swarm: ten times the peers, ratio", day.cpu / few_peers.cpu, 12


def main():
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for name, figure, target in figures(Path(folder)):
            missed |= figure > target
            verdict = "MISSED" if figure > target else "met"
            print(f"{name:48}{figure:8.2f}  at most {target:<4} {verdict}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(write_traces(Path(sys.argv[1])) if sys.argv[1:] else main())
