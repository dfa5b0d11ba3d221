"""Stand-ins for the cache and the crawler, which speak the control link to a real index."""

import collections
import hmac
import os
import socket
import struct
import threading

from support.subscriber import Subscriber
from support.wire import Link, high_id, tags

SECRET = "a secret for tests"

Listed = collections.namedtuple("Listed", "name size hash")
Demanded = collections.namedtuple("Demanded", "interval requests repeats sources name")
TOKEN_HEADER = {
    "Authorization": "Bearer "
    + hmac.digest(SECRET.encode(), b"admin token\0", "sha256").hex().upper()
}


def listed(name, size=1000):
    """A file for tests that never transfer it."""
    return Listed(name, size, os.urandom(16))


class Process(Subscriber):
    """Proves the secret and logs in."""

    def __init__(self, server, role, port, address="127.0.0.1", secret=SECRET, flags=0x119):
        self.address, self.port, self.user = address, port, os.urandom(16)
        self.link = Link.dial(server, address)
        signed = bytes([role]) + os.urandom(16)
        self.link.send(0xF0, signed)
        signed += self.link.expect(0xF1).read()
        self.link.send(0xF2, hmac.digest(secret.encode(), b"process proof\0" + signed, "sha256"))
        self.link.expect(0xF2)
        self.link.send(0x01, self.user + struct.pack("<IH", 0, port) + tags({0x20: flags}))
        self.id = self.link.expect(0x40).take("I")

    def sync(self):
        """Returns once the index has taken all that was sent before."""
        self.link.send(0x14)
        self.link.expect(0x32)


class MockCache(Process):
    def __init__(self, server, advertise="0.0.0.0", interval=3600, **options):
        super().__init__(server, 1, 4762, **options)
        self.advertise, self.interval, self.has_room = advertise, interval, True
        self.silent = threading.Event()
        self.lock = threading.Lock()
        self.beat()
        threading.Thread(target=self.keep_beating, daemon=True).start()

    def beat(self):
        with self.lock:
            state = struct.pack("<?Q", self.has_room, int(self.interval * 1000))
            self.link.send(0xF3, socket.inet_aton(self.advertise) + state)

    def keep_beating(self):
        try:
            while not self.silent.wait(0.1):
                self.beat()
        except OSError:
            pass

    def hold(self, *files):
        with self.lock:
            self.offer(*files)
        self.sync()

    def drop(self, file):
        self.link.send(0xF4, file.hash + struct.pack("<Q", file.size))
        self.sync()

    def set_room(self, has_room):
        self.has_room = has_room
        self.beat()
        self.sync()

    def next_demand(self, file):
        while True:
            body = self.link.expect(0xF5)
            interval, count = body.take("QI")
            for _ in range(count):
                file_hash, size, *figures = body.take("16sQIII")
                name = body.text()
                if (file_hash, size) == (file.hash, file.size):
                    return Demanded(interval, *figures, name)


class MockCrawler(Process):
    def __init__(self, server):
        super().__init__(server, 2, 0)
        self.link.send(0xF8, struct.pack("<I", 1))
        self.sync()

    def answer_search(self, files, sources=1):
        """Waits for a question, and settles it."""
        body = self.link.expect(0xF9).read(4) + struct.pack("<?I", True, len(files))
        for file in files:
            body += file.hash + bytes(6) + tags({1: file.name, 2: file.size, 0x15: sources})
        self.link.send(0xFA, body)

    def send_sources(self, file, endpoints, settled=True):
        body = file.hash + struct.pack("<Q?II", file.size, settled, 600_000, len(endpoints))
        for address, port in endpoints:
            body += struct.pack("<IHH", high_id(address), port, 0)
        self.link.send(0xFC, body)
