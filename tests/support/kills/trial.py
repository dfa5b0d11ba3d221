"""Rounds of load, SIGKILL, restart and checks."""

import collections
import contextlib
import random
import re
import socket
import time

from support.caching import quick
from support.control import SECRET
from support.databases import query
from support.gateway import Gateway
from support.kills.load import Load, usage
from support.kills.witness import Witness
from support.peers import Downloader
from support.site import merged
from support.waiting import wait_until

CAPACITY = 30_000_000
CONFIG = merged(
    quick(capacity=CAPACITY, interval="200ms", reask_interval="200ms", usage_period="10000d"),
    {"secret": SECRET, "cache": {"read_through": "all"}, "index": {"requests_per_minute": 0}},
)


class Trial:
    def __init__(self, make_site, seed):
        print(f"\nSOAK_SEED={seed}")
        self.dice = random.Random(seed)
        self.site = make_site(CONFIG)
        self.witness = Witness(self.site)
        self.load = Load(self.site, Gateway(self.site), self.witness, random.Random(seed))
        self.kills = collections.Counter()
        self.on_record = {}
        self.longest_unstored = 0
        self.restart("index", "cache")

    def play_round(self, victims, after_kill=lambda: None):
        first_download = len(self.load.downloads)
        self.witness.open.set()
        with self.load.running(reads_usage=self.dice.random() < 0.5):
            wait_until(lambda: self.site.health("cache") == 200, "the cache's login", step=0.02)
            time.sleep(self.dice.uniform(0, 1.6))
            self.witness.open.clear()
            for name in victims:
                self.site.kill(name)
                self.kills[name] += 1
            killed_at = time.monotonic()
        self.witness.hear_out()
        after_kill()

        # Recovery can be cut short too.
        if self.dice.random() < 0.25:
            self.site.launch(victims[0])
            time.sleep(self.dice.uniform(0, 0.04))
            self.site.kill(victims[0])
            self.kills[f"{victims[0]} while starting"] += 1
        self.restart(*victims)
        self.check_files()
        self.check_usage(self.load.downloads[first_download:], killed_at)
        if "index" in victims:
            self.check_index()

    def play(self, kills):
        """Only kills under load count, and not those that cut a start short."""
        for victims in (["cache"], ["index"], ["index", "cache"]):
            self.play_round(victims)
        while self.kills["cache"] + self.kills["index"] < kills:
            self.play_round(self.dice.choice([["cache"]] * 4 + [["index"], ["cache", "index"]]))
        self.check_at_the_end()

    def restart(self, *names):
        self.site.start(*names, healthy=False)
        if "index" in names:
            self.load.meet_new_index()

    def listing(self):
        return self.site.api("cache", "files?limit=1000")["files"]

    def check_files(self):
        stored = {bytes.fromhex(f["hash"]) for f in self.listing() if f["state"] == "stored"}
        lost = [self.load.files[file].name for file in self.witness.held - stored]
        assert not lost, f"completed files were lost: {lost}"

        def is_accounted_for():
            sizes = {f"{f['hash']}-{f['size']}": f["size"] for f in self.listing()}
            paths = list((self.site.data_dir / "cache" / "files").glob("*/*"))
            with contextlib.suppress(FileNotFoundError):
                on_disk = {path.name: path.stat().st_size for path in paths if not path.suffix}
                used = self.site.api("cache", "status")["used_bytes"]
                has_no_orphans = {path.stem for path in paths} == set(sizes)
                return (
                    has_no_orphans and on_disk == sizes and sum(sizes.values()) == used <= CAPACITY
                )

        wait_until(is_accounted_for, "the disk, the list of files and used_bytes to agree", 10)

    def check_usage(self, recent, killed_at):
        """A count is committed once anybody has been shown it."""
        now = usage(self.site)
        for download in self.load.downloads:
            stored = now.get(download.address, 0)
            committed = max(download.reported, self.on_record.get(download.address, 0))
            assert stored >= committed, f"a committed usage record was lost: {download}"
            assert stored <= download.size, f"bytes were counted twice: {download}"
        for download in recent:
            if download.finished_at and now.get(download.address, 0) < download.size:
                self.longest_unstored = max(self.longest_unstored, killed_at - download.finished_at)
        self.on_record = now

    def check_index(self):
        blocks = {block["hash"] for block in self.site.api("index", "blocks")["blocks"]}
        assert self.load.blocks <= blocks, "a confirmed block was lost"
        rows = query(self.site.data_dir / "index" / "presence.db", "SELECT address FROM contexts")
        attached = {socket.inet_ntoa(address.to_bytes(4, "big")) for address, in rows}
        assert self.load.attached <= attached, "an answered start was lost"
        assert not self.load.detached & attached, "an answered stop was lost"

    def check_at_the_end(self):
        with contextlib.closing(Downloader()) as client:
            for file in map(self.load.files.get, self.witness.held):
                is_right = client.download(self.site.cache, file) == file.data
                assert is_right, f"a wrong byte was served: {file.name}"
        for path in self.site.data_dir.glob("*/*.db"):
            assert query(path, "PRAGMA integrity_check") == [("ok",)]
        # An eviction would excuse a lost file, so it must have been the strategy's choice.
        logs = self.site.log("cache") + self.site.log("index")
        assert not re.findall(r".*(?: error: |: broken|: over_capacity|is corrupt).*", logs)

    def summary(self):
        return (
            f"{self.kills.total()} kills: {dict(self.kills)}\n"
            f"{self.witness.offers} files completed, {self.site.log('cache').count('resuming')} "
            f"fetches resumed, {self.load.bytes_compared / 1e6:.0f} MB compared, "
            f"{self.load.early_downloads} downloads from fetches\n"
            f"{len(self.on_record)} usage records, {len(self.load.blocks)} blocks, "
            f"{len(self.load.attached) + 2 * len(self.load.detached)} accounting records\n"
            f"the oldest count that a kill lost was {self.longest_unstored:.2f} s old"
        )

    def close(self):
        self.load.close()
        self.witness.close()
