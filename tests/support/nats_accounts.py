"""An operator, an account and its users for NATS, as `nsc` would make them. OpenSSL signs."""

import base64
import binascii
import json
import os
import subprocess

PREFIXES = {"operator": 14 << 3, "account": 0, "user": 20 << 3}
SEED_PREFIX = 18 << 3
PKCS8_ED25519 = bytes.fromhex("302e020100300506032b657004220420")


def with_checksum(data):
    checksum = binascii.crc_hqx(data, 0).to_bytes(2, "little")
    return base64.b32encode(data + checksum).decode().rstrip("=")


def url_safe(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class Identity:
    def __init__(self, folder, kind):
        self.kind, self.secret = kind, os.urandom(32)
        self.key = folder / f"{self.secret.hex()[:8]}.der"
        self.key.write_bytes(PKCS8_ED25519 + self.secret)
        public = self.openssl(
            "pkey", "-inform", "DER", "-in", self.key, "-pubout", "-outform", "DER"
        )
        self.public = with_checksum(bytes([PREFIXES[kind]]) + public[-32:])

    @staticmethod
    def openssl(*arguments):
        return subprocess.run(["openssl", *arguments], capture_output=True, check=True).stdout

    def vouch_for(self, subject, **claims):
        """Returns a JWT."""
        about = {"type": subject.kind, "version": 2, **claims}
        body = {"iat": 1, "iss": self.public, "sub": subject.public, "nats": about}
        parts = [{"typ": "JWT", "alg": "ed25519-nkey"}, body]
        text = ".".join(url_safe(json.dumps(part).encode()) for part in parts)
        message = self.key.with_suffix(".txt")
        message.write_text(text)
        options = ["-inkey", self.key, "-keyform", "DER", "-rawin", "-in", message]
        return f"{text}.{url_safe(self.openssl('pkeyutl', '-sign', *options))}"


class Operator:
    """`settings` make a server trust it."""

    def __init__(self, folder):
        self.folder = folder
        operator, system = Identity(folder, "operator"), Identity(folder, "account")
        self.account = Identity(folder, "account")
        names = "subs data payload conn mem_storage disk_storage streams consumer".split()
        limits = dict.fromkeys(names, -1)
        self.settings = {
            "operator": operator.vouch_for(operator),
            "system_account": system.public,
            "resolver": "MEMORY",
            "resolver_preload": {
                system.public: operator.vouch_for(system),
                self.account.public: operator.vouch_for(self.account, limits=limits),
            },
        }

    def credentials(self, subjects):
        """The file of a new user who may use these subjects alone."""
        user = Identity(self.folder, "user")
        rights = {"pub": {"allow": subjects}, "sub": {"allow": subjects}}
        jwt = self.account.vouch_for(user, subs=-1, data=-1, payload=-1, **rights)
        prefix = PREFIXES["user"]
        seed = with_checksum(bytes([SEED_PREFIX | prefix >> 5, (prefix & 31) << 3]) + user.secret)
        path = user.key.with_suffix(".creds")
        path.write_text(
            "".join(
                f"-----BEGIN {title}-----\n{text}\n------END {title}------\n\n"
                for title, text in [("NATS USER JWT", jwt), ("USER NKEY SEED", seed)]
            )
        )
        return str(path)
