"""Files to share, hashed by rhash."""

import functools
import random
import subprocess

PART = 9_728_000
BLOCK = 184_320


def rhash(option, data):
    return subprocess.run(["rhash", "-p", option, "-"], input=data, capture_output=True).stdout


class SharedFile:
    def __init__(self, name, size=None, data=None):
        """Without data, the content is random and follows from the name."""
        self.name = name
        self.data = random.Random(name).randbytes(size) if data is None else data
        self.size = len(self.data)
        self.hash = bytes.fromhex(rhash("%{ed2k}", self.data).decode())
        self.hex = self.hash.hex().upper()

    @functools.cached_property
    def hashset(self):
        starts = range(0, self.size + 1, PART) if self.size >= PART else []
        return [bytes.fromhex(rhash("%{md4}", self.data[at : at + PART]).decode()) for at in starts]

    @property
    def link(self):
        return f"ed2k://|file|{self.name.replace(' ', '%20')}|{self.size}|{self.hex}|/"


def compressible(name, size):
    letters = bytes(b"abcdefgh"[byte % 8] for byte in range(256))
    return SharedFile(name, data=random.Random(name).randbytes(size).translate(letters))
