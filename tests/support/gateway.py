"""A gateway's RADIUS accounting, sent by FreeRADIUS's radclient."""

import hashlib
import os
import socket
import struct
import subprocess

RADIUS_SECRET = "shared with the gateway"


class Gateway:
    """Turns accounting on in the site's configuration. Make it before the index starts."""

    def __init__(self, site, **settings):
        self.server = ("127.0.0.1", site.ports.first + 28)
        self.listen = "{}:{}".format(*self.server)
        radius = {"listen": self.listen, "secret": RADIUS_SECRET, "clients": ["127.0.0.1"]}
        site.configure({"radius": {**radius, **settings}})

    def radclient(self, attributes, secret=RADIUS_SECRET, timeout=20):
        """True if an answer came whose authenticator is right."""
        command = ["radclient", "-r", "1", "-t", str(timeout), self.listen, "acct", secret]
        text = "".join(f"{name} = {value}\n" for name, value in attributes.items())
        result = subprocess.run(command, input=text, capture_output=True, text=True)
        assert "Sent Accounting-Request" in result.stdout, result.stdout + result.stderr
        return result.returncode == 0

    def send(self, status, session=None, address=None, **details):
        assert self.radclient(record(status, session, address, **details))

    def send_cheaply(self, status, session, address, timeout=20):
        """For thousands of records, without a process for each. Raises OSError if unanswered."""
        kind = struct.pack(">I", {"Start": 1, "Stop": 2}[status])
        values = {40: kind, 44: session.encode(), 8: socket.inet_aton(address)}
        body = b"".join(bytes([key, 2 + len(value)]) + value for key, value in values.items())
        head = b"\4" + os.urandom(1) + struct.pack(">H", 20 + len(body))
        signature = hashlib.md5(head + bytes(16) + body + RADIUS_SECRET.encode()).digest()
        with socket.socket(type=socket.SOCK_DGRAM) as port:
            port.settimeout(timeout)
            port.connect(self.server)
            port.send(head + signature + body)
            assert port.recv(100)[0] == 5


def record(status, session=None, address=None, imsi=None, msisdn=None, rat=None, more=None):
    attributes = {
        "Acct-Status-Type": status,
        "NAS-IP-Address": "192.0.2.1",
        "Acct-Session-Id": session and f'"{session}"',
        "Framed-IP-Address": address,
        "3GPP-IMSI": imsi and f'"{imsi}"',
        "Calling-Station-Id": msisdn and f'"{msisdn}"',
        "3GPP-RAT-Type": rat,
        **(more or {}),
    }
    return {name: value for name, value in attributes.items() if value is not None}
