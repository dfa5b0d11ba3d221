#!/usr/bin/python3
"""Measures the index server against its targets. Exits with 1 if one is missed.

CPU time is that of all the server's threads, with the request log on. It is given as a ratio to
a floor server, which only reads each request and writes a fixed reply. --quick leaves out the run
with ten million records, which needs 1.5 GiB and 15,100 open files.
"""

import collections
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.site import BIN, Site  # noqa: E402

LOAD = BIN.parent / "tests" / "index_load"


def measure(clients, files_each):
    """Each figure's median over the turns of one run."""
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder) / "site", {"index": {"requests_per_minute": 0}})
        floor_port = site.cache[1]
        floor = subprocess.Popen([LOAD, "floor", str(floor_port)])
        try:
            index = site.start("index").processes["index"]
            arguments = (site.index[1], index.pid, floor_port, floor.pid, clients, files_each)
            output = subprocess.check_output([LOAD, *map(str, arguments)], text=True)
            unlogged = site.metric("index", "index_request_log_dropped_total")
        finally:
            floor.kill()
            floor.wait()
            site.stop("index")
    turns = collections.defaultdict(list, unlogged=[unlogged])
    for name, value in map(str.split, output.splitlines()):
        turns[name].append(float(value))
    return {name: statistics.median(values) for name, values in turns.items()}


def cost(run, kind):
    detail = f"{run[f'{kind}_us']:.1f} us"
    if f"{kind}_items" in run:
        detail += f", {run[f'{kind}_items']:.1f} items in {run[f'{kind}_bytes']:.0f} B"
    return run[f"{kind}_us"] / run["floor_us"], detail


def show(title, run, rows):
    print(f"\n{title}; the floor takes {run['floor_us']:.1f} us")
    rows += [
        ("longest wait, tables growing (ms)", 50, run["growth_wait_ms"], ""),
        ("longest wait, costly searches (ms)", 50, run["costly_search_wait_ms"], ""),
        ("longest wait, up to 5,000 leaving (ms)", 50, run["departure_wait_ms"], ""),
        ("requests left out of the log", 0, run["unlogged"], ""),
    ]
    is_met = True
    for name, target, value, detail in rows:
        verdict = ""
        if target is not None:
            verdict = f"{'ok' if value <= target else 'MISSED'}, target {target:.4g}"
            is_met &= value <= target
        print(f"  {name:<40}{value:8.2f}  {verdict:<22}{detail}", flush=True)
    return is_met


def main():
    subprocess.run(["ninja", "-C", BIN.parent, "--quiet", "index_load"], check=True)
    small = measure(2000, 500)
    is_met = show(
        "1,000,000 records from 2,000 clients",
        small,
        [
            ("source request / floor", 1.6, *cost(small, "sources")),
            ("two-word search / floor", 2.5, *cost(small, "two_words")),
            ("one-word search / floor", 15, *cost(small, "one_word")),
            ("offered file / floor", 0.5, *cost(small, "offer")),
            ("bytes of memory per record", 110, small["bytes_per_record"], ""),
        ],
    )
    if "--quick" not in sys.argv:
        large = measure(15000, 667)
        is_met &= show(
            "10,000,000 records from 15,000 clients",
            large,
            [
                (
                    "source request / floor",
                    1.5 * cost(small, "sources")[0],
                    *cost(large, "sources"),
                ),
                ("two-word search / floor", None, *cost(large, "two_words")),
                ("one-word search / floor", None, *cost(large, "one_word")),
                ("offered file / floor", None, *cost(large, "offer")),
                (
                    "bytes of memory per record",
                    small["bytes_per_record"],
                    large["bytes_per_record"],
                    "",
                ),
                ("bytes of memory per client", 4096, large["bytes_per_client"], ""),
            ],
        )
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
