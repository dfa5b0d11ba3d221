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

from verdicts import Verdicts  # noqa: E402

from support.site import BIN, Site  # noqa: E402

LOAD = BIN.parent / "tests" / "index_load"
KINDS = {
    "sources": "source request",
    "two_words": "two-word search",
    "one_word": "one-word search",
    "offer": "offered file",
}


# The items and bytes in ed2k-server's mean answers to this workload, at one million records.
PEER_ANSWERS = {"sources": (26.6, 183), "two_words": (6.5, 427), "one_word": (119, 6443)}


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


def show_waits(verdicts, run):
    verdicts.row("longest wait, tables growing (ms)", run["growth_wait_ms"], most=50)
    verdicts.row("longest wait, costly searches (ms)", run["costly_search_wait_ms"], most=50)
    verdicts.row("longest wait, up to 5,000 leaving (ms)", run["departure_wait_ms"], most=50)
    verdicts.row("traffic of 100,000 clients (% of a core)", run["busy_hour_percent"], most=100)
    verdicts.row("requests left out of the log", run["unlogged"], most=0)


def show_costs(verdicts, title, run, targets):
    verdicts.heading(f"{title}; the floor takes {run['floor_us']:.1f} us")
    for kind, name in KINDS.items():
        verdicts.row(f"{name} / floor", *cost(run, kind), most=targets.get(kind))


def show_answers(verdicts, run):
    """The requests are drawn at random, so the same answers differ by a few percent."""
    for kind, (items, size) in PEER_ANSWERS.items():
        verdicts.row(f"{KINDS[kind]}: items / peer's", run[f"{kind}_items"] / items, least=0.97)
        verdicts.row(f"{KINDS[kind]}: bytes / peer's", run[f"{kind}_bytes"] / size, most=1.15)
    verdicts.row("round trip of a lone request / floor", run["round_trip_ratio"], most=3)


def main():
    subprocess.run(["ninja", "-C", BIN.parent, "--quiet", "index_load"], check=True)
    verdicts = Verdicts()
    small = measure(2000, 500)
    targets = {"sources": 1.6, "two_words": 2.5, "one_word": 15, "offer": 0.5}
    show_costs(verdicts, "1,000,000 records from 2,000 clients", small, targets)
    verdicts.row("bytes of memory per record", small["bytes_per_record"], most=110)
    show_answers(verdicts, small)
    show_waits(verdicts, small)
    if "--quick" not in sys.argv:
        large = measure(15000, 667)
        targets = {"sources": 1.5 * cost(small, "sources")[0]}
        show_costs(verdicts, "10,000,000 records from 15,000 clients", large, targets)
        most = small["bytes_per_record"]
        verdicts.row("bytes of memory per record", large["bytes_per_record"], most=most)
        verdicts.row("bytes of memory per client", large["bytes_per_client"], most=4096)
        show_waits(verdicts, large)
    return 0 if verdicts.all_met else 1


if __name__ == "__main__":
    sys.exit(main())
