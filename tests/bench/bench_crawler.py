#!/usr/bin/python3
"""Times local answers with no outside servers, and with four that misbehave all the while.

Exits with 1 if the median grows by more than half.
"""

import multiprocessing
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support import outside  # noqa: E402
from support.site import Site  # noqa: E402
from support.subscriber import Subscriber  # noqa: E402
from support.wire import text  # noqa: E402

FAULTY = (outside.SilentServer, outside.ClosingServer, outside.FloodingServer, outside.JunkServer)
FILES = [outside.listed(f"local song {number}.mp3") for number in range(12)]
ROUNDS, SECONDS = 5, 2


def time_answers(index):
    """Runs in a process of its own, so that the mock servers' threads do not slow it."""
    asker, waits, end = Subscriber(index), [], time.monotonic() + SECONDS
    while (start := time.monotonic()) < end:
        assert len(asker.search("local song")) == len(FILES) and asker.sources(FILES[0])
        waits.append(time.monotonic() - start)
    asker.close()
    return waits


def measure(site, servers, pool, round_number):
    site.reload("crawler", {"crawler": {"servers": [server.address for server in servers]}})
    timing = pool.apply_async(time_answers, [site.index])
    seeker, number = Subscriber(site.index), 0
    while not timing.ready():
        number += 1
        seeker.link.send(0x16, b"\1" + text(f"unknown {round_number} {len(servers)} {number}"))
        time.sleep(0.2)
    seeker.close()
    return timing.get()


def main():
    config = {"index": {"requests_per_minute": 0}, "crawler": {"retry_min": "100ms"}}
    with multiprocessing.Pool(1) as pool, tempfile.TemporaryDirectory() as folder:
        servers = [kind() for kind in FAULTY]
        site = Site(Path(folder) / "site", config).start("index", "crawler")
        try:
            owner = Subscriber(site.index)
            owner.offer(*FILES)
            owner.search("local song")
            calm, troubled = [], []
            for round_number in range(ROUNDS):
                calm += measure(site, [], pool, round_number)
                troubled += measure(site, servers, pool, round_number)
        finally:
            for name in list(site.processes):
                site.stop(name)
    assert all(server.searches for server in servers), "a faulty server was never asked"
    for name, waits in (("no outside servers", calm), ("four faulty ones", troubled)):
        median, tail = statistics.median(waits), statistics.quantiles(waits, n=100)[-1]
        print(f"{name:20} median {median * 1e6:5.0f} µs, 99th percentile {tail * 1e6:5.0f} µs")
    ratio = statistics.median(troubled) / statistics.median(calm)
    print(f"ratio of the medians: {ratio:.2f}")
    return int(ratio > 1.5)


if __name__ == "__main__":
    sys.exit(main())
