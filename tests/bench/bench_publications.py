#!/usr/bin/python3
"""Times how long searches list an old version: at a polling site, and at three sites with push.

Exits with 1 if that is ever longer than ttr_max, or with push than a second.
"""

import contextlib
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support import publishing  # noqa: E402
from support.nats import Nats  # noqa: E402
from support.nginx import Nginx  # noqa: E402
from support.site import Site  # noqa: E402
from support.waiting import wait_until  # noqa: E402

TTR_MAX, ROUNDS = 2, 10


def start_site(stack, folder, config):
    site = Site(folder, config)
    stack.callback(lambda: [site.stop(name) for name in list(site.processes)])
    return site.start("index", "cache")


def time_changes(origin, sites, prepare, announce):
    times, old = [], publishing.edition(0)
    for number in range(1, ROUNDS + 1):
        for site in sites:
            publishing.wait_until_current(site, old)
        new = publishing.edition(number)
        prepare()
        origin.put("map", new.data)
        start = time.monotonic()
        announce()
        for site in sites:
            wait_until(lambda: old.hex not in publishing.found(site), "the change", step=0.005)
        times.append(time.monotonic() - start)
        old = new
    return times


def following(stack, folder, **keys):
    origin = stack.enter_context(contextlib.closing(Nginx(folder / "origin")))
    origin.put("map", publishing.edition(0).data)
    return origin, {"follow": [{"name": publishing.NAME, "url": f"{origin.url}/map", **keys}]}


def time_polling(stack, folder):
    origin, cache = following(stack, folder, mode="periodic", ttr_min="1s", ttr_max=f"{TTR_MAX}s")
    site = start_site(stack, folder / "site", {"cache": cache})
    # The first change comes just after a poll, which is the worst case.
    pauses = iter([0] + [random.uniform(0, TTR_MAX) for _ in range(ROUNDS)])
    return time_changes(origin, [site], lambda: time.sleep(next(pauses)), lambda: None)


def time_push(stack, folder):
    nats = stack.enter_context(contextlib.closing(Nats(folder / "nats", nodes=3)))
    origin, cache = following(stack, folder, mode="push")
    sites = []
    for number, url in enumerate(nats.urls):
        config = {"site": f"s{number}", "cluster": {"nats": [url]}, "cache": {} if sites else cache}
        sites.append(start_site(stack, folder / f"site{number}", config))
    token = sites[0].run("paddock", "token", "--hook", publishing.NAME).stdout.strip()
    hook = f"{publishing.publication(sites[0])['url']}/changed?token={token}"
    return time_changes(origin, sites, lambda: None, lambda: publishing.fetch(hook, "POST"))


def main():
    is_met = True
    for name, measure, limit in (("polling", time_polling, TTR_MAX), ("push", time_push, 1)):
        with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
            times = measure(stack, Path(folder))
        median, worst = statistics.median(times), max(times)
        print(f"{name:8} median {median:.3f} s, worst of {ROUNDS} {worst:.3f} s, limit {limit} s")
        is_met &= worst <= limit
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
