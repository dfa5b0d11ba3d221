#!/usr/bin/python3
"""Six stock aMules want a new file from one owner: what do the handsets send, and for how long?

PADDOCK_AMULE names a folder with the amuled and amulecmd to use. The runs are side by side, each in
a network of its own. Exits with 1 if a target is missed.
"""

import contextlib
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from verdicts import Verdicts  # noqa: E402
from support import crowd  # noqa: E402
from support.amule import program  # noqa: E402
from support.netns import Network, why_no_namespaces  # noqa: E402
from support.site import Site  # noqa: E402

PATIENCE = 900
# The cache's settings, or None for no cache, and the number of downloaders.
RUNS = {
    "No cache": (None, crowd.CLIENTS),
    "imu": ({"strategy": "imu"}, crowd.CLIENTS),
    "gain": ({"strategy": "gain"}, crowd.CLIENTS),
    "read_through: all": ({"read_through": "all"}, crowd.CLIENTS),
    "Alone, no cache": (None, 1),
    "Alone, read_through: all": ({"read_through": "all"}, 1),
}


def run(folder, cache, clients):
    folder.mkdir()
    with Network(folder) as network, contextlib.ExitStack() as stack:
        site = Site(folder / "site", crowd.configuration(**cache or {}), network.host())
        stack.callback(lambda: [site.stop(name) for name in list(site.processes)])
        site.start("index", *(["cache"] if cache else []))
        return crowd.Crowd(network, site, clients).download(PATIENCE)


def print_table(outcomes):
    print(f"\n{'Copies sent by handsets':>51}{'Copies from the cache':>23}{'Last one done':>15}")
    for name, outcome in outcomes.items():
        cache, clients = RUNS[name]
        from_cache = f"{outcome.copies_from_cache:.2f}" if cache else ""
        done = f"{outcome.seconds:.0f} s"
        if outcome.finished < clients:
            done = f"{outcome.finished} of {clients} in {done}"
        print(f"{name:26}{outcome.copies_from_handsets:25.2f}{from_cache:>23}{done:>15}")


def judge(outcomes):
    verdicts = Verdicts()
    verdicts.heading("Targets")
    finished = {name: o for name, o in outcomes.items() if o.finished == RUNS[name][1]}
    verdicts.row("Runs in which every client finished", len(finished), least=len(RUNS))

    def compare(title, name, figure, reference, most):
        if name in finished and reference in finished:
            ratio = getattr(finished[name], figure) / getattr(finished[reference], figure)
            verdicts.row(title, ratio, most=most)

    if read_through := finished.get("read_through: all"):
        verdicts.row("Read-through: copies sent", read_through.copies_from_handsets, most=1.3)
        copy_times = read_through.seconds / crowd.ONE_COPY_SECONDS
        verdicts.row("Read-through: time, in times of one copy", copy_times, most=1.5)
    compare("gain: uplink, against no cache", "gain", "copies_from_handsets", "No cache", 0.6)
    compare("imu: uplink, against no cache", "imu", "copies_from_handsets", "No cache", 1)
    compare("imu: time, against no cache", "imu", "seconds", "No cache", 1)
    if {"Alone, no cache", "Alone, read_through: all"} <= set(finished):
        delay = finished["Alone, read_through: all"].seconds - finished["Alone, no cache"].seconds
        # The downlink has no limit here, so a part from the cache takes next to no time.
        verdicts.row("Alone: seconds lost to read-through", delay, most=10)
    return verdicts.all_met


def main():
    if reason := why_no_namespaces():
        sys.exit(reason)
    version = subprocess.run([program("amuled"), "--version"], capture_output=True, text=True)
    print(version.stdout.splitlines()[0])
    print(
        f"{crowd.CLIENTS} clients, {crowd.SECONDS_APART} s apart, want {crowd.SIZE / 1e6} MB. "
        f"Every upload is limited to {crowd.UPLOAD_LIMIT} kB/s, so one copy takes "
        f"{crowd.ONE_COPY_SECONDS:.0f} s. This takes up to {PATIENCE // 60 + 2} minutes.",
        flush=True,
    )
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(len(RUNS)) as pool:
        started = {
            name: pool.submit(run, Path(folder) / str(number), *RUNS[name])
            for number, name in enumerate(RUNS)
        }
        outcomes = {name: future.result() for name, future in started.items()}
    print_table(outcomes)
    return int(not judge(outcomes))


if __name__ == "__main__":
    sys.exit(main())
