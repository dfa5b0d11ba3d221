"""A client's link to the index."""

import itertools
import os
import struct

from support.wire import Body, Link, address_of, tags, text

_addresses = itertools.product(range(1, 99), range(256), range(1, 250))
_numbers = itertools.count()


def new_address():
    """Each subscriber needs a loopback address of its own to count as one."""
    return "127.{}.{}.{}".format(*next(_addresses))


def wanted(file):
    size = struct.pack("<I", file.size) if file.size < 2**32 else struct.pack("<IQ", 0, file.size)
    return file.hash + size


def read_sources(body):
    """Returns the hash, and each source as (address, port) or, for a LowID, (number, port)."""
    file_hash = body.read(16)
    pairs = [body.take("IH") for _ in range(body.take("B"))]
    return file_hash, [(address_of(id) if id >> 24 else id, port) for id, port in pairs]


def read_record(body):
    file_hash, client_id, port = body.take("16sIH")
    values = body.tags()
    size = values[0x02] + (values.get(0x3A, 0) << 32)
    return dict(hash=file_hash, id=client_id, port=port, name=values[1], size=size, tags=values)


class Subscriber:
    """Logs in at once. Nothing listens on the default port, so that gives a LowID."""

    def __init__(self, server, address=None, port=9, user=None, flags=0x119):
        self.address, self.port = address or new_address(), port
        self.user = user or os.urandom(16)
        self.link = Link.dial(server, self.address)
        about = tags({0x01: f"tester {next(_numbers)}", 0x11: 0x3C, 0x20: flags})
        self.link.send(0x01, self.user + struct.pack("<IH", 0, port) + about)
        self.id = self.link.expect(0x40, timeout=30).take("I")

    @property
    def source(self):
        """This client as read_sources gives it."""
        return (self.address if self.id >> 24 else self.id, self.port)

    def offer(self, *files, complete=True, extra_tags=None):
        body = struct.pack("<I", len(files))
        for file in files:
            values = {0x01: file.name, 0x02: file.size & 0xFFFFFFFF, **(extra_tags or {})}
            if file.size >> 32:
                values[0x3A] = file.size >> 32
            body += file.hash + (b"\xfb" if complete else b"\xfc") * 6 + tags(values)
        self.link.send(0x15, body)

    def ask(self, file):
        self.link.send(0x19, wanted(file))

    def next_sources(self, file, timeout=20):
        """The next list for this file, whether an answer or pushed."""
        while True:
            file_hash, sources = read_sources(self.link.expect(0x42, timeout=timeout))
            if file_hash == file.hash:
                return sources

    def sources(self, file):
        self.ask(file)
        return self.next_sources(file)

    def search(self, query):
        """Takes words, or an encoded expression."""
        self.link.send(0x16, b"\1" + text(query) if isinstance(query, str) else query)
        body = self.link.expect(0x33)
        return [read_record(body) for _ in range(body.take("I"))]

    def messages(self):
        """The server's texts that have been passed over so far."""
        return [Body(body).text() for opcode, body in self.link.skipped if opcode == 0x38]

    def close(self):
        self.link.close()
