"""Clients that transfer files: a seed with switchable faults, and a downloader."""

import os
import queue
import socket
import struct
import threading
import time
import zlib

from support.files import BLOCK, PART
from support.subscriber import Subscriber, new_address
from support.wire import EDONKEY, EMULE, Body, Link, address_of, high_id, tags, text


class Peer:
    """Listens on an address of its own. greet() and serve() run on a thread for each link."""

    def __init__(self, address=None, compression=False):
        self.address, self.user = address or new_address(), os.urandom(16)
        self.compression, self.udp_port = compression, 0
        self.listener = socket.create_server((self.address, 0))
        self.port = self.listener.getsockname()[1]
        self.id = high_id(self.address)
        self.links = []
        self.spawn(self.listen)

    @staticmethod
    def spawn(task, *arguments):
        def until_closed():
            try:
                task(*arguments)
            except (EOFError, OSError):
                pass

        threading.Thread(target=until_closed, daemon=True).start()

    def hello(self):
        features = {
            0xF9: self.udp_port,
            0xFA: self.compression << 20,
            0xFE: 1 << 4,
            0xFB: 0x03040D80,
        }
        about = tags({0x01: "test peer", 0x11: 0x3C, **features})
        return self.user + struct.pack("<IH", self.id, self.port) + about + bytes(6)

    def listen(self):
        while True:
            self.spawn(self.greet, Link(self.listener.accept()[0]))

    def greet(self, link):
        self.links.append(link)
        hello = link.expect(0x01)
        link.send(0x4C, self.hello())
        self.serve(link, hello.take("x16sIH"))

    def dial(self, endpoint):
        link = Link.dial(endpoint, self.address)
        self.links.append(link)
        link.send(0x01, b"\x10" + self.hello())
        link.expect(0x4C)
        return link

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()
        for link in self.links:
            link.close()


class Seed(Peer):
    """Shares files. `sent` counts file bytes, and `slot_requests` what aMule would ban for."""

    def __init__(self, server, *files, low_id=False, corrupt=False, held=False, **options):
        super().__init__(**options)
        self.files = {file.hash: file for file in files}
        self.corrupt = corrupt
        self.sent = self.slot_requests = 0
        self.ranges = []
        # While clear, peers wait in the queue.
        self.accepting = threading.Event()
        if not held:
            self.accepting.set()
        # Ranges that start at or past this offset are not answered.
        self.stop_at = None
        self.unanswered = []
        self.low_id = low_id
        self.subscriber = None
        if server:
            self.log_in(server)

    def log_in(self, server):
        self.subscriber = Subscriber(
            server, self.address, 9 if self.low_id else self.port, self.user
        )
        self.id, self.port = self.subscriber.id, self.subscriber.port
        self.subscriber.offer(*self.files.values())
        # An answer shows that the offer before it has been taken.
        self.subscriber.search("ed2k::" + next(iter(self.files)).hex())
        self.spawn(self.take_callbacks, self.subscriber.link)

    @property
    def source(self):
        return self.subscriber.source

    def take_callbacks(self, link):
        while True:
            client_id, port = link.expect(0x35, timeout=None).take("IH")
            self.spawn(lambda at: self.serve(self.dial(at), None), (address_of(client_id), port))

    def serve(self, link, _):
        served = set()
        while True:
            family, opcode, raw = link.receive(None)
            file = self.files.get(raw[:16])
            if family != EDONKEY:
                continue
            if opcode == 0x56:
                served.clear()
            elif opcode == 0x4F:
                link.send(0x50, raw + bytes(2)) if file else link.send(0x48, raw)
            elif file and opcode == 0x58:
                link.send(0x59, file.hash + text(file.name))
            elif file and opcode == 0x51:
                link.send(0x52, raw + struct.pack("<H", len(file.hashset)) + b"".join(file.hashset))
            elif file and opcode == 0x54:
                self.slot_requests += 1
                if not self.accepting.is_set():
                    link.send(0x60, struct.pack("<H10x", 1), EMULE)
                self.spawn(lambda: self.accepting.wait() and link.send(0x55))
            elif file and opcode == 0x47:
                offsets = struct.unpack_from("<6I", raw, 16)
                for start, end in zip(offsets[:3], offsets[3:]):
                    # Like aMule, it skips a range served in this slot, whatever the file.
                    if start < end and (start, end) not in served:
                        served.add((start, end))
                        self.send_range(link, file, start, end)

    def resume(self):
        """Ends `stop_at`, and answers the ranges that it held back."""
        self.stop_at = None
        while self.unanswered:
            self.send_range(*self.unanswered.pop(0))

    def send_range(self, link, file, start, end):
        assert end - start <= 3 * BLOCK
        if end > file.size:
            return
        if self.stop_at is not None and start >= self.stop_at:
            return self.unanswered.append((link, file, start, end))
        data = file.data[start:end]
        if self.corrupt:
            data = bytes([data[0] ^ 1]) + data[1:]
        self.sent += len(data)
        self.ranges.append((start, end))
        if self.compression:
            data = zlib.compress(data, 1)
        for at in range(0, len(data), 10240):
            piece = data[at : at + 10240]
            if self.compression:
                link.send(0x40, file.hash + struct.pack("<II", start, len(data)) + piece, EMULE)
            else:
                offsets = struct.pack("<II", start + at, start + at + len(piece))
                link.send(0x46, file.hash + offsets + piece)

    def close(self):
        if self.subscriber:
            self.subscriber.close()
        super().close()


class SlowSeed(Seed):
    """Sends `rate` bytes a second on each link."""

    def __init__(self, *arguments, rate, **options):
        self.rate = rate
        super().__init__(*arguments, **options)

    def serve(self, link, hello):
        send = link.send

        def send_slowly(opcode, body=b"", *family):
            time.sleep(len(body) / self.rate)
            send(opcode, body, *family)

        link.send = send_slowly
        super().serve(link, hello)


class Downloader(Peer):
    """Downloads step by step, as aMule does. Links that others dial arrive in `calls`."""

    def __init__(self, **options):
        self.calls = queue.Queue()
        self.packed_bytes = 0
        super().__init__(**options)

    def serve(self, link, _):
        self.calls.put(link)

    def ask_for_slot(self, endpoint, file):
        link = self.dial(endpoint)
        link.send(0x58, file.hash)
        link.send(0x4F, file.hash)
        assert link.expect(0x50, 0x48).read() == file.hash + bytes(2), "it lacks the whole file"
        link.send(0x54, file.hash)
        return link

    @staticmethod
    def request(link, file, ranges):
        starts, ends = zip(*(list(ranges) + [(0, 0)] * 3)[:3])
        wide = max(ends) >= 2**32
        body = file.hash + struct.pack("<6Q" if wide else "<6I", *starts, *ends)
        link.send(0xA3, body, EMULE) if wide else link.send(0x47, body)

    def receive_range(self, link, start, end):
        data = packed = b""
        while len(data) < end - start:
            _, opcode, raw = link.receive()
            body = Body(raw[16:])
            if opcode in (0x46, 0xA2):
                assert body.take("II" if opcode == 0x46 else "QQ")[0] == start + len(data)
                data += body.read()
            elif opcode in (0x40, 0xA1):
                range_start, total = body.take("II" if opcode == 0x40 else "QI")
                assert range_start == start
                packed += body.read()
                if len(packed) == total:
                    data = zlib.decompress(packed)
                    self.packed_bytes += total
        return data

    def transfer(self, link, file, start=0, end=None):
        """Needs a slot. Each request repeats the ranges that are still pending."""
        end = end or file.size
        blocks = []
        while start < end:
            blocks.append((start, min(start + BLOCK, (start // PART + 1) * PART, end)))
            start = blocks[-1][1]
        pieces = []
        for i, block in enumerate(blocks):
            self.request(link, file, blocks[i : i + 3])
            pieces.append(self.receive_range(link, *block))
        return b"".join(pieces)

    def download(self, endpoint, file):
        return self.download_in_slot(self.ask_for_slot(endpoint, file), file)

    def download_when_ready(self, endpoint, file):
        """For a file of one part, which may still be on its way to the cache."""
        link = self.dial(endpoint)
        link.send(0x54, file.hash)
        return self.download_in_slot(link, file)

    def download_in_slot(self, link, file):
        link.expect(0x55)
        data = self.transfer(link, file)
        link.send(0x56)
        link.close()
        return data
