"""An unmodified aMule daemon on a test host."""

import contextlib
import hashlib
import os
import re
import socket
import struct
import subprocess
import time

from support.waiting import wait_until

PASSWORD = "test"
# A folder with another build's amuled and amulecmd.
PROGRAMS = os.environ.get("PADDOCK_AMULE", "")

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
MaxUpload={upload_limit}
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


def program(name):
    return os.path.join(PROGRAMS, name)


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
        self,
        host,
        server,
        shares=(),
        require_obfuscation=False,
        firewalled=False,
        plain=False,
        upload_limit=50000,
    ):
        """`server` may be a list, of which it logs in to one. The limit is in kB/s."""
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
                upload_limit=upload_limit,
                supported=int(not plain),
                required=int(require_obfuscation),
            )
        )
        self.servers = server if isinstance(server, list) else [server]
        self.is_firewalled = firewalled
        (self.folder / "server.met").write_bytes(server_list(self.servers, require_obfuscation))
        if firewalled:
            host.firewall("tcp dport 4662 reject with tcp reset\nudp dport 4672 drop")
        self.environment = {**os.environ, "HOME": str(self.folder), "LC_ALL": "C.UTF-8"}
        with open(self.folder / "output.log", "wb") as log:
            options = dict(stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.environment)
            self.process = host.start(program("amuled"), "-c", self.folder, "-o", **options)
        host.amule = self

    def command(self, *commands):
        """Commands given together share one session, which `download N` needs."""
        script = "".join(f"{command}\n" for command in (*commands, "quit"))
        return self.host.run(
            program("amulecmd"),
            "-h",
            "127.0.0.1",
            "-P",
            PASSWORD,
            input=script,
            env=self.environment,
        ).stdout

    def wait_for_login(self):
        """Returns "HighID" or "LowID"."""
        login = re.compile(r"eD2k: Connected to .* with (HighID|LowID)")
        return wait_until(lambda: login.search(self.command("status")), "a login", 60, 0.5)[1]

    @staticmethod
    def repeat(action, effect, what):
        """The race that stalls aMule's links can also drop its control link, and a command."""
        for _ in range(4):
            action()
            for _ in range(16):
                if value := effect():
                    return value
                time.sleep(0.5)
        raise AssertionError(f"waited in vain for {what}")

    def start_download(self, file, *commands):
        self.repeat(
            lambda: self.command(*commands),
            lambda: file.hex in self.command("show dl") or self.has(file),
            "the download to be listed",
        )

    def add(self, file):
        self.start_download(file, f"add {file.link}")

    def search(self, words, expected_name, scope="local"):
        """Returns the result's number."""
        row = re.compile(rf"^(?:aMulecmd\$ )?(\d+)\.\s+{re.escape(expected_name)}", re.MULTILINE)
        return self.repeat(
            lambda: self.command(f"search {scope} {words}"),
            lambda: row.search(self.command("results")),
            "a result",
        )[1]

    def search_and_download(self, words, file):
        self.start_download(file, "results", f"download {self.search(words, file.name)}")

    def finished_copy(self, file):
        moved = self.folder / "incoming" / file.name
        if moved.exists() and moved.stat().st_size == file.size:
            return moved.read_bytes()
        # It logs this once it has verified the whole file, and now and then forgets to move it.
        if f"Suspending upload of file: {file.hex}" in self.log():
            with contextlib.suppress(FileNotFoundError):
                return (self.folder / "temp" / "001.part").read_bytes()

    def has(self, file):
        return bool(self.finished_copy(file))

    def wait_for(self, file, timeout=120):
        """Returns the downloaded bytes."""
        try:
            return wait_until(
                lambda: self.finished_copy(file), f"aMule to get {file.name}", timeout, 0.2
            )
        except AssertionError:
            print(self.command("status", "show dl"), self.log()[-3000:])
            raise

    def log(self):
        return (self.folder / "output.log").read_text(errors="replace")
