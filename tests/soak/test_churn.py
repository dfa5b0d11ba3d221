"""Twenty minutes of subscribers and files that come and go leave memory and descriptors flat.

No address, file or word is used twice, so whatever a service forgets to forget piles up.
"""

import collections
import contextlib
import itertools
import os
import random
import re
import signal
import statistics
import time
from pathlib import Path

from support.caching import quick
from support.control import listed
from support.datagrams import UdpClient
from support.files import BLOCK, SharedFile
from support.gateway import Gateway
from support.outside import OutsideServer
from support.peers import Downloader, Seed
from support.processes import descriptors, memory
from support.site import SERVICES
from support.subscriber import Subscriber, new_address, wanted
from support.waiting import wait_until
from support.wire import Link, frame, text

MINUTES = float(os.environ.get("SOAK_MINUTES", 20))
STEP = 0.05
MIB = 1 << 20
# From the third fifth of the run to the last.
MOST_GROWTH = {"memory": MIB, "descriptors": 8}


class Churn:
    """Each step brings one subscriber, and takes the oldest away."""

    def __init__(self, site, gateway):
        self.site, self.gateway = site, gateway
        self.dice = random.Random(1)
        self.online, self.seeds = collections.deque(), collections.deque()
        self.files = collections.deque(maxlen=20)
        self.counts = collections.Counter()

    def step(self, number):
        self.arrive(number)
        if len(self.online) > 300:
            self.leave()
        chores = {4: self.download, 10: self.add_file, 13: self.misbehave, 100: self.administer}
        for period, chore in chores.items():
            if number % period == 0:
                chore(number)

    def arrive(self, number):
        address = new_address()
        # The index remembers ended contexts for up to 20 minutes, so few subscribers have one.
        if is_attached := number % 8 == 0:
            self.gateway.send_cheaply("Start", address, address)
        client = Subscriber(self.site.index, address)
        client.is_attached = is_attached
        client.offer(*(listed(f"common w{number} x{number}y{n}.mp3") for n in range(20)))
        client.ask(listed(f"unknown {number}"))
        for seed in list(self.seeds)[-2:]:
            client.ask(*seed.files.values())
        client.link.send(0x16, b"\1" + text(f"w{number - self.dice.randrange(600)}"))
        self.online.append(client)
        self.counts["subscribers"] += 1

    def leave(self):
        """By closing, or because the gateway ends its context."""
        client = self.online.popleft()
        if client.is_attached:
            self.gateway.send_cheaply("Stop", client.address, client.address)
        client.close()

    def add_file(self, number):
        file = SharedFile(f"hit {number}.bin", self.dice.randrange(1000, 600_000))
        kind = self.dice.choice([{}, {}, {"low_id": True}, {"compression": True}, {"corrupt": 1}])
        self.seeds.append(Seed(self.site.index, file, **kind))
        self.files.append(file)
        if len(self.seeds) > 10:
            self.seeds.popleft().close()

    def download(self, _):
        """A quarter break off, and are called back in vain."""
        if not self.files:
            return
        file = self.dice.choice(self.files)
        with contextlib.closing(Downloader(compression=self.dice.random() < 0.5)) as client:
            link = client.dial(self.site.cache)
            link.send(0x54, file.hash)
            if link.receive()[1] != 0x55:
                return
            if self.dice.random() < 0.25:
                client.request(link, file, [(0, min(file.size, BLOCK))])
                self.counts["broken downloads"] += 1
                return
            assert client.transfer(link, file) == file.data
            link.send(0x56)
            self.counts["downloads"] += 1

    def misbehave(self, number):
        junk = self.dice.choice([b"", b"\xe3\0\0\0\0", frame(0x01, bytes(3000))[:-1], b"GET /"])
        for port in (self.site.index, self.site.cache):
            with contextlib.closing(Link.dial(port, new_address())) as link:
                link.socket.sendall(junk)
        udp = UdpClient(self.site.index)
        udp.send(0x94, wanted(listed(f"unknown {number}")))
        udp.socket.close()

    def administer(self, number):
        for name in SERVICES:
            assert self.site.http(name, "/metrics")[0] == 200
            if number % 1000 == 0:
                self.site.signal(name, signal.SIGHUP)
        for path in ("history?range=5m", "popular", "cache/files"):
            self.site.api("index", path)

    def end(self):
        while self.online:
            self.leave()
        for seed in self.seeds:
            seed.close()


def sample(site):
    measures = {"memory": memory, "descriptors": descriptors}
    return {
        (name, what): measure(site.processes[name])
        for name in SERVICES
        for what, measure in measures.items()
    }


def open_files(site):
    """Counted by service and by what they are, without the numbers of sockets and pipes."""
    found = collections.Counter()
    for name in SERVICES:
        for link in Path(f"/proc/{site.processes[name].pid}/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                found[name, re.sub(r"\[\d+\]", "", os.readlink(link))] += 1
    return found


def medians_by_fifth(samples, key):
    edges = [len(samples) * n // 5 for n in range(6)]
    parts = (samples[start:end] for start, end in itertools.pairwise(edges))
    return [statistics.median(one[key] for one in part) for part in parts]


def growing(samples):
    fifths = {key: medians_by_fifth(samples, key) for key in samples[0]}
    return [key for key, values in fifths.items() if values[4] - values[2] > MOST_GROWTH[key[1]]]


def test_a_slow_leak_is_noticed():
    """128 bytes for each subscriber, and a descriptor a minute."""
    samples = [
        {("index", "memory"): 128 * step, ("cache", "descriptors"): step // 1000}
        for step in range(0, 24_000, 20)
    ]
    assert growing(samples) == list(samples[0])


def test_memory_and_descriptors_stay_flat(make_site):
    with contextlib.closing(OutsideServer(udp=True)) as outside:
        # What is kept for a time, or up to a size, must reach that early in the run.
        cache = quick(capacity="16 MiB", interval="1s", fetch_timeout="3s")
        index = {"request_log": {"max_size": "512 KiB"}, "remember_askers": "1m"}
        site = make_site({**cache, "index": index, "crawler": {"servers": [outside.address]}})
        churn = Churn(site, Gateway(site))
        site.start(*SERVICES)
        wait_until(lambda: site.api("index", "status")["crawler"]["usable_servers"], "a server")
        wait_until(lambda: site.api("index", "history")["points"], "the history to begin")
        idle, samples = open_files(site), []

        start = time.monotonic()
        for number in range(int(MINUTES * 60 / STEP)):
            time.sleep(max(0, start + number * STEP - time.monotonic()))
            churn.step(number)
            if number % 20 == 0:
                samples.append(sample(site))
        churn.end()

        churn.counts["files cached"] = int(site.metric("cache", "cache_fetches_completed_total"))
        print(f"\n{(time.monotonic() - start) / 60:.1f} minutes: {dict(churn.counts)}")
        for name, what in samples[0]:
            unit = MIB if what == "memory" else 1
            fifths = [f"{value / unit:7.1f}" for value in medians_by_fifth(samples, (name, what))]
            print(f"{name:8}{what:12}", *fifths, "MiB" if unit == MIB else "")
        assert min(churn.counts["files cached"], churn.counts["downloads"]) > 30 * MINUTES
        assert growing(samples) == []

        # A call-back that meets a client just as it leaves may last until the idle timeout.
        deadline = time.monotonic() + 330
        while (kept := open_files(site) - idle) and time.monotonic() < deadline:
            time.sleep(0.5)
        assert not kept
