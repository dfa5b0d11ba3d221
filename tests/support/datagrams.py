"""A client's UDP requests to the index, plain and obfuscated."""

import hashlib
import os
import socket
import struct

from support.subscriber import new_address
from support.wire import Body

MAGIC = struct.pack("<I", 0x13EF24D5)


def rc4(key, data):
    state, j = list(range(256)), 0
    for i in range(256):
        j = (j + state[i] + key[i % len(key)]) % 256
        state[i], state[j] = state[j], state[i]
    result, i, j = bytearray(), 0, 0
    for byte in data:
        i = (i + 1) % 256
        j = (j + state[i]) % 256
        state[i], state[j] = state[j], state[i]
        result.append(byte ^ state[(state[i] + state[j]) % 256])
    return bytes(result)


def crypt(key, direction, salt, data):
    return rc4(hashlib.md5(struct.pack("<IB", key, direction) + salt).digest(), data)


class UdpClient:
    def __init__(self, server, address=None):
        self.server, self.key = server, None
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind((address or new_address(), 0))

    @property
    def target(self):
        return (self.server[0], self.server[1] + (4 if self.key is None else 12))

    def obfuscate(self):
        """Asks for a key, and uses it from now on."""
        self.key = challenge = 0x55AA12E3
        self.socket.sendto(struct.pack("<I", challenge) + os.urandom(9), self.target)
        echoed, udp_port, tcp_port, self.key = Body(self.receive()).take("2xI28xHHI")
        assert (echoed, udp_port, tcp_port) == (challenge, self.server[1] + 12, self.server[1])
        return self

    def send(self, opcode, body=b""):
        datagram = bytes([0xE3, opcode]) + body
        if self.key is not None:
            salt = os.urandom(2)
            datagram = b"\x42" + salt + crypt(self.key, 0x6B, salt, MAGIC + b"\0" + datagram)
        self.socket.sendto(datagram, self.target)

    def receive(self, timeout=20):
        self.socket.settimeout(timeout)
        datagram, sender = self.socket.recvfrom(65536)
        assert sender == self.target
        if self.key is None:
            return datagram
        plain = crypt(self.key, 0xA5, datagram[1:3], datagram[3:])
        assert plain[:4] == MAGIC
        return plain[5 + plain[4] % 16 :]

    def answers(self, opcode, body=b""):
        """All datagrams that come at once. A status request marks their end."""
        self.send(opcode, body)
        self.send(0x96, b"last")
        return list(iter(lambda: (d := self.receive())[:6] != b"\xe3\x97last" and d, False))


def entries(datagrams, opcode, read):
    """What `read` makes of each answer in the datagrams."""
    found = []
    for datagram in datagrams:
        body = Body(datagram)
        while header := body.read(2):
            assert header == bytes([0xE3, opcode])
            found.append(read(body))
    return found
