"""A scripted client that takes a file from the cache while that is fetching it."""

import queue
import struct

from support.files import PART
from support.peers import Downloader
from support.subscriber import Subscriber
from support.wire import Body


def fetch_of(site, file):
    """What the cache says of the fetch. Empty if there is none."""
    files = site.api("cache", "files?limit=1000")["files"]
    return next((f.get("fetch", {}) for f in files if f["hash"] == file.hex), {})


def wait_for_sources(subscriber, file, sources):
    """Reads pushed lists until this one comes."""
    while subscriber.next_sources(file) != sources:
        pass


class Inbox:
    """Stands for a link whose packets another thread reads."""

    def __init__(self, link):
        self.send, self.close = link.send, link.close
        self.packets, self.skipped = queue.Queue(), []

    def receive(self, timeout=20):
        return self.packets.get(timeout=timeout)

    def expect(self, *opcodes, timeout=20):
        while (packet := self.receive(timeout))[1] not in opcodes:
            self.skipped.append(packet[1:])
        return Body(packet[2])


class Waiter(Downloader):
    """Like aMule, it waits to be woken, and answers requests for its own status."""

    def __init__(self, site, file, has=(), asks_index=True, cache=None):
        self.file, self.cache = file, cache or site.cache
        self.count = -(-file.size // PART)
        self.parts = {part: file.data[part * PART : (part + 1) * PART] for part in has}
        self.is_cancelled, self.probes = False, 0
        self.statuses = queue.Queue()
        super().__init__()
        self.subscriber = Subscriber(site.index, self.address, self.port, self.user)
        self.sources = self.subscriber.sources(file) if asks_index else None

    def serve(self, link, hello):
        # The index's port check dials it too.
        if hello[2] == self.cache[1]:
            self.listen_to(link)

    def listen_to(self, link):
        self.link = Inbox(link)
        self.spawn(self.read, link, self.link)

    def read(self, link, inbox):
        while True:
            packet = link.receive(None)
            if packet[1] == 0x4F:
                self.answer_probe(link)
            elif packet[1] == 0x50:
                self.statuses.put(Body(packet[2][16:]))
            else:
                inbox.packets.put(packet)

    def answer_probe(self, link):
        if self.is_cancelled:
            return link.send(0x48, self.file.hash)
        on_wire = self.file.size // PART + 1
        bits = sum(1 << part for part in self.parts).to_bytes(-(-on_wire // 8), "little")
        link.send(0x50, self.file.hash + struct.pack("<H", on_wire) + bits)
        self.probes += 1

    def come(self):
        """Returns the parts that the cache has."""
        self.listen_to(self.dial(self.cache))
        self.link.send(0x58, self.file.hash)
        self.link.send(0x4F, self.file.hash)
        return self.next_parts()

    def next_parts(self):
        status = self.statuses.get(timeout=60)
        is_whole = status.take("H") == 0
        bits = int.from_bytes(status.read(), "little")
        return {part for part in range(self.count) if is_whole or bits >> part & 1}

    def take(self, parts):
        self.link.send(0x54, self.file.hash)
        self.link.expect(0x55)
        for part in sorted(parts):
            start, end = part * PART, min((part + 1) * PART, self.file.size)
            self.parts[part] = self.transfer(self.link, self.file, start, end)
            assert self.parts[part] == self.file.data[start:end]
        self.link.send(0x56)

    def follow(self):
        if parts := self.come():
            self.take(parts)
        return self.finish()

    def finish(self):
        while len(self.parts) < self.count:
            if needed := self.next_parts() - set(self.parts):
                self.take(needed)
        return b"".join(self.parts[part] for part in range(self.count))

    def cancel(self):
        self.is_cancelled = True
