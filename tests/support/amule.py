"""An unmodified aMule daemon on a test host."""

import hashlib
import os
import re
import socket
import struct
import subprocess

from support.waiting import wait_until

PASSWORD = "test"

# aMule's defaults contact the Internet. The rest of its settings stay as shipped.
SETTINGS = """\
[eMule]
Nick=subscriber
ConnectToKad=0
NewVersionCheck=0
GeoIPEnabled=0
IPFilterAutoLoad=0
Serverlist=0
UPnPEnabled=0
KadNodesUrl=
Ed2kServersUrl=
MaxUpload=50000
TempDir={folder}/temp
IncomingDir={folder}/incoming
[ExternalConnect]
AcceptExternalConnections=1
ECAddress=127.0.0.1
ECPassword={password}
[Obfuscation]
IsClientCryptLayerSupported={supported}
IsClientCryptLayerRequired={required}
"""


def server_list(servers, obfuscation):
    listing = struct.pack("<BI", 0xE0, len(servers))
    for address, port in servers:
        # A client that requires obfuscation dials only servers that its list says have it.
        values = {0x92: 0x400, 0x97: port} if obfuscation else {}
        listing += socket.inet_aton(address) + struct.pack("<HI", port, len(values))
        listing += b"".join(struct.pack("<BHBI", 3, 1, *tag) for tag in values.items())
    return listing


class AMule:
    """Starts at once. It first offers its files about a minute later."""

    def __init__(
        self, host, server, shares=(), require_obfuscation=False, firewalled=False, plain=False
    ):
        """`server` may be a list, of which it logs in to one."""
        self.host, self.folder = host, host.folder / "amule"
        for name in ("temp", "incoming"):
            (self.folder / name).mkdir(parents=True)
        for file in shares:
            (self.folder / "incoming" / file.name).write_bytes(file.data)
        password = hashlib.md5(PASSWORD.encode()).hexdigest()
        (self.folder / "amule.conf").write_text(
            SETTINGS.format(
                folder=self.folder,
                password=password,
                supported=int(not plain),
                required=int(require_obfuscation),
            )
        )
        servers = server if isinstance(server, list) else [server]
        (self.folder / "server.met").write_bytes(server_list(servers, require_obfuscation))
        if firewalled:
            host.firewall("tcp dport 4662 reject with tcp reset\nudp dport 4672 drop")
        self.environment = {**os.environ, "HOME": str(self.folder), "LC_ALL": "C.UTF-8"}
        with open(self.folder / "output.log", "wb") as log:
            options = dict(stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.environment)
            self.process = host.start("amuled", "-c", self.folder, "-o", **options)

    def command(self, *commands):
        """Commands given together share one session, which `download N` needs."""
        script = "".join(f"{command}\n" for command in (*commands, "quit"))
        return self.host.run(
            "amulecmd", "-h", "127.0.0.1", "-P", PASSWORD, input=script, env=self.environment
        ).stdout

    def wait_for_login(self):
        """Returns "HighID" or "LowID"."""
        login = re.compile(r"eD2k: Connected to .* with (HighID|LowID)")
        return wait_until(lambda: login.search(self.command("status")), "a login", 60, 0.5)[1]

    def add(self, file):
        self.command(f"add {file.link}")

    def search(self, words, expected_name, scope="local"):
        """Returns the result's number."""
        self.command(f"search {scope} {words}")
        row = re.compile(rf"^(?:aMulecmd\$ )?(\d+)\.\s+{re.escape(expected_name)}", re.MULTILINE)
        return wait_until(lambda: row.search(self.command("results")), "a result", 30, 0.5)[1]

    def search_and_download(self, words, file):
        self.command("results", f"download {self.search(words, file.name)}")

    def has(self, file):
        path = self.folder / "incoming" / file.name
        return path.exists() and path.stat().st_size == file.size

    def wait_for(self, file, timeout=120):
        """Returns the downloaded bytes."""
        try:
            wait_until(lambda: self.has(file), f"aMule to download {file.name}", timeout, 0.2)
        except AssertionError:
            print(self.command("status", "show dl"), self.log()[-3000:])
            raise
        return (self.folder / "incoming" / file.name).read_bytes()

    def log(self):
        return (self.folder / "output.log").read_text(errors="replace")
