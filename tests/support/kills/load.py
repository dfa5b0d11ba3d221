"""Fetches, evictions, downloads, blocks and accounting records, until a service dies."""

import contextlib
import dataclasses
import http.client
import json
import os
import threading
import time

from support.caching import crowd
from support.control import TOKEN_HEADER
from support.files import BLOCK, PART, SharedFile, compressible
from support.peers import Downloader, Seed
from support.subscriber import new_address

# What a client sees of a kill.
CUT_OFF = (EOFError, OSError, http.client.HTTPException)


class PacedSeed(Seed):
    """Slow enough that most kills meet a fetch, and that a first part is served before a second."""

    def send_range(self, link, file, start, end):
        time.sleep(0.02 if start < PART else 0.4)
        super().send_range(link, file, start, end)


@dataclasses.dataclass
class Download:
    address: str
    size: int
    finished_at: float = None
    # The bytes that the cache's API has shown for it.
    reported: int = 0


def library(dice):
    small = [SharedFile(f"small {n}.bin", dice.randrange(1, 900_000)) for n in range(50)]
    packed = [compressible(f"text {n}.txt", dice.randrange(1, 300_000)) for n in range(10)]
    return small + packed + [SharedFile(f"large {n}.bin", PART + n * 700_000) for n in range(4)]


class Load:
    def __init__(self, site, gateway, witness, dice):
        self.site, self.gateway, self.witness, self.dice = site, gateway, witness, dice
        self.files = {file.hash: file for file in library(dice)}
        self.seeds = [PacedSeed(None, *self.files.values(), compression=c) for c in (False, True)]
        # What the services have confirmed.
        self.downloads, self.blocks, self.attached, self.detached = [], set(), set(), set()
        self.bytes_compared, self.early_downloads, self.faults = 0, 0, []
        self.stopping = threading.Event()

    def meet_new_index(self):
        for seed in self.seeds:
            if seed.subscriber:
                seed.subscriber.close()
            seed.log_in(self.site.index)

    @contextlib.contextmanager
    def running(self, reads_usage):
        """Reading usage records makes the cache store them, so some rounds leave that out."""
        self.stopping.clear()
        tasks = [self.ask, self.give_orders, self.download_early] + [
            lambda: self.download(reads_usage)
        ] * 2
        threads = [threading.Thread(target=self.repeat, args=[task]) for task in tasks]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self.stopping.set()
            for thread in threads:
                thread.join()
        assert not self.faults

    def repeat(self, task):
        while not self.stopping.wait(self.dice.uniform(0, 0.04)):
            try:
                task()
            except CUT_OFF:
                pass
            except Exception as fault:
                self.faults.append(fault)

    def ask(self):
        absent = [file for file in self.files.values() if file.hash not in self.witness.held]
        with crowd(self.site) as ask:
            ask(*self.dice.sample(absent, 2))
        self.stopping.wait(0.1)

    def download(self, reads_usage):
        """Up to four blocks from anywhere in a file."""
        if not (held := sorted(self.witness.held)):
            return
        file = self.files[self.dice.choice(held)]
        start = self.dice.randrange(0, file.size, BLOCK)
        end = min(file.size, start + 4 * BLOCK)
        with contextlib.closing(Downloader(compression=self.dice.random() < 0.5)) as client:
            link = client.dial(self.site.cache)
            link.send(0x54, file.hash)
            if link.receive()[1] != 0x55:
                return
            self.downloads.append(download := Download(client.address, end - start))
            self.compare(client, link, file, start, end)
            download.finished_at = time.monotonic()
            link.send(0x56)
        if reads_usage:
            download.reported = usage(self.site, client.address).get(client.address, 0)

    def download_early(self):
        """From a verified part of a file that is still being fetched."""
        listing = self.site.api("cache", "files?limit=20")["files"]
        ready = [f["hash"] for f in listing if f.get("fetch", {}).get("verified_parts")]
        if not ready:
            return
        file = self.files[bytes.fromhex(self.dice.choice(ready))]
        with contextlib.closing(Downloader()) as client:
            link = client.dial(self.site.cache)
            link.send(0x58, file.hash)
            link.send(0x4F, file.hash)
            status = link.expect(0x50, 0x48).read()[16:]
            if len(status) != 3 or not status[2]:
                return
            start = 0 if status[2] & 1 else PART
            end = min(file.size, start + 2 * BLOCK)
            link.send(0x54, file.hash)
            link.expect(0x55)
            self.downloads.append(download := Download(client.address, end - start))
            self.compare(client, link, file, start, end)
            download.finished_at = time.monotonic()
            self.early_downloads += 1
            link.send(0x56)

    def compare(self, client, link, file, start, end):
        """Block by block, so that a download that is cut off counts too."""
        while start < end:
            stop = min(start + BLOCK, (start // PART + 1) * PART, end)
            is_right = client.transfer(link, file, start, stop) == file.data[start:stop]
            assert is_right, f"a wrong byte was served: {file.name}, {start} to {stop}"
            self.bytes_compared += stop - start
            start = stop

    def give_orders(self):
        order = {"hash": os.urandom(16).hex().upper()}
        status, _ = self.site.http(
            "index", "/api/v1/blocks", "POST", json.dumps(order), TOKEN_HEADER
        )
        if status // 100 == 2:
            self.blocks.add(order["hash"])
        address = new_address()
        self.gateway.send_cheaply("Start", address, address, timeout=0.3)
        self.attached.add(address)
        if len(self.attached) > 20:
            leaving = self.attached.pop()
            self.gateway.send_cheaply("Stop", leaving, leaving, timeout=0.3)
            self.detached.add(leaving)
        self.stopping.wait(0.05)

    def close(self):
        for seed in self.seeds:
            seed.close()


def usage(site, subscriber=""):
    """Bytes from the cache, by subscriber."""
    path = f"/api/v1/usage?limit=100000&subscriber={subscriber}"
    status, text = site.http("cache", path, headers=TOKEN_HEADER)
    assert status == 200, text
    return {row["subscriber"]: row["bytes_from_cache"] for row in json.loads(text)["usage"]}
