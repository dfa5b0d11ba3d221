"""Stands in the link between the cache and the index, and notes what the cache says it holds."""

import contextlib
import socket
import threading
import time

from support.peers import Peer
from support.subscriber import read_record
from support.wire import Body, Link, frame


class Witness:
    """The cache offers a file once it is complete, and reports an eviction before it deletes
    anything. So whatever is in `held` must outlast a kill."""

    def __init__(self, site):
        self.index = site.index
        self.held, self.offers = set(), 0
        # While clear, the cache hears of no demand, and so its contents stand still.
        self.open = threading.Event()
        self.listening = threading.Lock()
        self.listener = socket.create_server(("127.0.0.1", 0))
        site.configure({"cache": {"index": "{}:{}".format(*self.listener.getsockname())}})
        Peer.spawn(self.listen)

    def listen(self):
        while True:
            with contextlib.closing(Link(self.listener.accept()[0])) as cache:
                self.open.wait()
                with self.listening, contextlib.suppress(OSError, EOFError):
                    self.relay(cache)

    def relay(self, cache):
        with contextlib.closing(Link.dial(self.index)) as index:
            Peer.spawn(self.pass_back, index.socket, cache.socket)
            while True:
                family, opcode, body = cache.receive(None)
                self.note(opcode, Body(body))
                with contextlib.suppress(OSError):
                    index.socket.sendall(frame(opcode, body, family))

    @staticmethod
    def pass_back(index, cache):
        index.settimeout(None)
        with contextlib.suppress(OSError):
            while data := index.recv(1 << 16):
                cache.sendall(data)
        cache.shutdown(socket.SHUT_WR)

    def note(self, opcode, body):
        if opcode == 0x15:
            for _ in range(body.take("I")):
                file_hash = read_record(body)["hash"]
                self.offers += file_hash not in self.held
                self.held = self.held | {file_hash}
        elif opcode == 0xF4:
            self.held = self.held - {body.read(16)}

    def hear_out(self):
        """Returns once all that was sent on a link that has ended is noted."""
        while self.listening.locked():
            time.sleep(0.005)

    def close(self):
        self.open.set()
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()
