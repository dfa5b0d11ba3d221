"""Outside servers for the crawler to ask: an honest one, and some that misbehave."""

import collections
import hashlib
import os
import socket
import struct
import threading

from support.peers import Peer
from support.site import PortBlock
from support.wire import EDONKEY, Body, Link, frame, high_id, tags

Listed = collections.namedtuple("Listed", "name size hash")


def listed(name, size=1000):
    """A file that is only ever named, never sent."""
    return Listed(name, size, hashlib.md5(name.encode()).digest())


def record(file, source=("8.0.0.99", 4662)):
    values = {0x01: file.name, 0x02: file.size, 0x15: 3}
    return file.hash + struct.pack("<IH", high_id(source[0]), source[1]) + tags(values)


def found_sources(file_hash, sources):
    """Each source is (address, port) or, for a LowID, (number, port)."""
    ids = [(who if isinstance(who, int) else high_id(who), port) for who, port in sources]
    return file_hash + bytes([len(ids)]) + b"".join(struct.pack("<IH", *pair) for pair in ids)


class OutsideServer:
    """Answers searches for plain words, and source requests, from `files`: {file: sources}.

    It holds its UDP port even with udp=False, so that the crawler's requests reach nobody else.
    """

    def __init__(self, files=None, udp=False):
        self.files, self.answers_udp = files or {}, udp
        self.heard = bytearray()
        self.searches, self.lookups, self.links = [], [], []
        # While clear, answers wait.
        self.answering = threading.Event()
        self.answering.set()
        self.ports = PortBlock()
        self.port = self.ports.first
        self.address = f"127.0.0.1:{self.port}"
        self.listener = socket.create_server(("127.0.0.1", self.port))
        self.udp = socket.socket(type=socket.SOCK_DGRAM)
        self.udp.bind(("127.0.0.1", self.port + 4))
        Peer.spawn(self.listen)
        Peer.spawn(self.serve_udp)

    def listen(self):
        while True:
            self.links.append(Link(self.listener.accept()[0]))
            Peer.spawn(self.serve, self.links[-1])

    def serve(self, link):
        while True:
            _, opcode, body = link.receive(None)
            self.heard += body
            if opcode == 0x01:
                link.send(0x40, struct.pack("<II", 77, 0x118))
            elif opcode == 0x16:
                self.on_search(link, self.search(body))
            elif opcode == 0x19:
                self.on_lookup(link, self.look_up(body[:16]))

    def on_search(self, link, records):
        link.send(0x33, struct.pack("<I", len(records)) + b"".join(records))

    def on_lookup(self, link, answers):
        for answer in answers:
            link.send(0x42, answer)

    def serve_udp(self):
        while True:
            datagram, sender = self.udp.recvfrom(65536)
            if not datagram:
                return
            self.heard += datagram
            if self.answers_udp:
                self.on_datagram(datagram[1], datagram[2:], sender)

    def on_datagram(self, opcode, body, sender):
        answers = []
        if opcode == 0x96:
            opcode, answers = 0x97, [body + struct.pack("<6I", 5, 7, 100, 1000, 2000, 0x21)]
        elif opcode == 0x98:
            opcode, answers = 0x99, self.search(body)
        elif opcode == 0x94:
            hashes = [body[at : at + 16] for at in range(0, len(body), 20)]
            opcode, answers = 0x9B, [answer for one in hashes for answer in self.look_up(one)]
        if answers:
            self.udp.sendto(b"".join(bytes([EDONKEY, opcode]) + one for one in answers), sender)

    def search(self, expression):
        words = Body(expression[1:]).text()
        self.searches.append(words)
        self.answering.wait()
        wanted = words.lower().split()
        return [record(f) for f in self.files if all(word in f.name.lower() for word in wanted)]

    def look_up(self, file_hash):
        self.lookups.append(file_hash)
        self.answering.wait()
        return [found_sources(f.hash, at) for f, at in self.files.items() if f.hash == file_hash]

    def close(self):
        self.answering.set()
        for sock in (self.listener, self.udp):
            try:
                sock.shutdown(socket.SHUT_RDWR)
            except OSError:
                pass
            sock.close()
        for link in self.links:
            link.close()
        self.ports.close()


class SilentServer(OutsideServer):
    """Grants the login, and says no more."""

    def on_search(self, link, _):
        pass

    on_lookup = on_search


class ClosingServer(OutsideServer):
    def on_search(self, link, _):
        link.close()

    on_lookup = on_search


class JunkServer(OutsideServer):
    def on_search(self, link, _):
        link.socket.sendall(frame(0x33, b"\1") + frame(0x42, b"short") + b"junk" + os.urandom(999))

    on_lookup = on_search


class FloodingServer(OutsideServer):
    """Sends sources for files that nobody asked about, 64 MB or until the link is closed."""

    def on_search(self, link, _):
        answer = frame(0x42, found_sources(os.urandom(16), [("8.0.0.66", 1)] * 255))
        for _ in range(1000):
            link.socket.sendall(answer * 42)

    on_lookup = on_search
