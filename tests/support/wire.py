"""eD2k frames and tags."""

import io
import socket
import struct
import zlib

EDONKEY, EMULE, PACKED = 0xE3, 0xC5, 0xD4


def frame(opcode, body=b"", family=EDONKEY):
    return struct.pack("<BIB", family, len(body) + 1, opcode) + body


def text(value):
    raw = value.encode() if isinstance(value, str) else value
    return struct.pack("<H", len(raw)) + raw


def tags(values):
    """A counted list in the old form, from {id: text or number}."""
    encoded = struct.pack("<I", len(values))
    for tag, value in values.items():
        is_number = isinstance(value, int)
        encoded += struct.pack("<BHB", 3 if is_number else 2, 1, tag)
        encoded += struct.pack("<I", value) if is_number else text(value)
    return encoded


def high_id(address):
    return int.from_bytes(socket.inet_aton(address), "little")


def address_of(client_id):
    return socket.inet_ntoa(client_id.to_bytes(4, "little"))


class Body(io.BytesIO):
    def take(self, layout):
        values = struct.unpack("<" + layout, self.read(struct.calcsize("<" + layout)))
        return values if len(values) > 1 else values[0]

    def text(self):
        return self.read(self.take("H")).decode()

    def tags(self):
        values = {}
        for _ in range(self.take("I")):
            kind = self.take("B")
            tag = self.take("B") if kind & 0x80 else self.read(self.take("H"))[0]
            kind &= 0x7F
            if kind > 0x10:
                values[tag] = self.read(kind - 0x10).decode()
            else:
                numbers = {3: "I", 8: "H", 9: "B", 11: "Q"}
                values[tag] = self.text() if kind == 2 else self.take(numbers[kind])
        return values


class Link:
    """A TCP link that carries frames."""

    def __init__(self, sock):
        self.socket = sock
        self.buffer = bytearray()
        self.skipped = []
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @classmethod
    def dial(cls, endpoint, source=None):
        return cls(socket.create_connection(endpoint, 20, (source, 0) if source else None))

    def send(self, opcode, body=b"", family=EDONKEY):
        self.socket.sendall(frame(opcode, body, family))

    def receive(self, timeout=20):
        """Returns (family, opcode, body). Raises TimeoutError, or EOFError once closed."""
        self.socket.settimeout(timeout)
        while len(self.buffer) < 5 or len(self.buffer) < 5 + self.length():
            try:
                more = self.socket.recv(1 << 16)
            except ConnectionResetError:
                more = b""
            if not more:
                raise EOFError("the link was closed")
            self.buffer += more
        end = 5 + self.length()
        family, opcode, body = self.buffer[0], self.buffer[5], bytes(self.buffer[6:end])
        del self.buffer[:end]
        return family, opcode, zlib.decompress(body) if family == PACKED else body

    def length(self):
        return struct.unpack_from("<I", self.buffer, 1)[0]

    def expect(self, *opcodes, timeout=20):
        """The body of the next packet with one of these opcodes. Others go to `skipped`."""
        while True:
            _, opcode, body = self.receive(timeout)
            if opcode in opcodes:
                return Body(body)
            self.skipped.append((opcode, body))

    def read_until_closed(self, timeout=20):
        try:
            self.expect(timeout=timeout)
        except EOFError:
            return self.skipped

    def close(self):
        try:
            self.socket.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass
        self.socket.close()
