"""A new file, one owner, and a crowd of stock aMules that are the only demand."""

import dataclasses
import time
from concurrent.futures import ThreadPoolExecutor

from support.amule import AMule
from support.files import SharedFile
from support.waiting import wait_until

SIZE, CLIENTS, SECONDS_APART, UPLOAD_LIMIT = 48_600_000, 6, 2, 500
ONE_COPY_SECONDS = SIZE / (UPLOAD_LIMIT * 1000)


def configuration(**cache):
    return {"cache": {"interval": "10s", "threshold": 2, **cache}}


def wait_for_offers(site, *files):
    def are_listed():
        return all(site.api("index", f"search?q=ed2k::{file.hex}")["results"] for file in files)

    wait_until(are_listed, "aMule's offer", 150, 0.5)


@dataclasses.dataclass
class Outcome:
    # By the interface counters of the owner and the crowd, so with headers and acknowledgements.
    copies_from_handsets: float
    copies_from_cache: float
    finished: int
    # From the first request until the last client had the file, or the time ran out.
    seconds: float


class Crowd:
    def __init__(self, network, site, clients=CLIENTS, size=SIZE):
        self.site, self.file = site, SharedFile("New Release.avi", size)
        self.owner = AMule(network.host(), site.index, [self.file], upload_limit=UPLOAD_LIMIT)
        self.clients = [
            AMule(network.host(), site.index, upload_limit=UPLOAD_LIMIT) for _ in range(clients)
        ]

    def bytes_sent(self):
        return sum(handset.host.bytes_sent() for handset in [self.owner, *self.clients])

    def download(self, patience):
        for handset in [self.owner, *self.clients]:
            assert handset.wait_for_login() == "HighID"
        wait_for_offers(self.site, self.file)
        sent_before, start = self.bytes_sent(), time.monotonic()

        def take_turn(number):
            client = self.clients[number]
            time.sleep(number * SECONDS_APART)
            client.add(self.file)
            while not (copy := client.finished_copy(self.file)):
                if time.monotonic() - start > patience:
                    return False
                time.sleep(0.5)
            assert copy == self.file.data
            return True

        with ThreadPoolExecutor(len(self.clients)) as pool:
            finished = sum(pool.map(take_turn, range(len(self.clients))))
        seconds = time.monotonic() - start
        has_cache = "cache" in self.site.processes
        served = self.site.metric("cache", "cache_served_bytes_total") if has_cache else 0
        sent = self.bytes_sent() - sent_before
        return Outcome(sent / self.file.size, served / self.file.size, finished, seconds)
