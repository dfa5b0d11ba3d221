"""Real NATS servers with JetStream, and links to them that can be cut."""

import contextlib
import json
import os
import select
import shutil
import socket
import subprocess
import threading
import urllib.request
from pathlib import Path

from support.site import PortBlock
from support.waiting import wait_until

TOOLS = Path(__file__).resolve().parents[2] / "build" / "tools"
PROGRAM = shutil.which("nats-server", path=f"{TOOLS}:{os.environ['PATH']}:/usr/sbin")


class Nats:
    """One server or a cluster, on loopback, or on a host from support.netns."""

    def __init__(self, folder, nodes=1, settings=None, host=None):
        assert PROGRAM, "nats-server is missing; './run test' unpacks it"
        folder.mkdir(parents=True)
        self.folder, self.host, self.ports = folder, host, PortBlock()
        self.address = host.address if host else "127.0.0.1"
        self.endpoints = [(self.address, self.ports.first + node) for node in range(nodes)]
        self.urls = [f"nats://{address}:{port}" for address, port in self.endpoints]
        self.processes = {}
        routes = [f"127.0.0.1:{port + 8}" for _, port in self.endpoints]
        for node, (address, port) in enumerate(self.endpoints):
            config = {
                "server_name": f"node{node}",
                "listen": f"{address}:{port}",
                "http": f"127.0.0.1:{port + 16}",
                "jetstream": {"store_dir": str(folder / f"store{node}")},
            }
            if nodes > 1:
                urls = [f"nats://{route}" for route in routes]
                config["cluster"] = {"name": "test", "listen": routes[node], "routes": urls}
            text = json.dumps(config | (settings or {}), indent=1)
            (folder / f"node{node}.conf").write_text(text)
            self.start(node)
        wait_until(lambda: all(map(self.is_ready, range(nodes))), "NATS to start", timeout=60)

    def start(self, node):
        prefix = self.host.prefix if self.host else []
        with open(self.folder / f"node{node}.log", "ab") as log:
            command = [*prefix, PROGRAM, "--config", self.folder / f"node{node}.conf"]
            self.processes[node] = subprocess.Popen(command, stdout=log, stderr=log)

    def kill(self, node):
        process = self.processes.pop(node)
        process.kill()
        process.wait()

    def monitor(self, node, path):
        """Reads a monitoring route, such as "connz" or "jsz?streams=1"."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with self.host.entered() if self.host else contextlib.nullcontext():
            url = f"http://127.0.0.1:{self.endpoints[node][1] + 16}/{path}"
            with opener.open(url, timeout=5) as response:
                return json.load(response)

    def is_ready(self, node):
        assert self.processes[node].poll() is None, (self.folder / f"node{node}.log").read_text()
        try:
            return self.monitor(node, "healthz")["status"] == "ok"
        except OSError:
            return False

    def close(self):
        for node in list(self.processes):
            self.kill(node)
        self.ports.close()


class Cable:
    """A way to one server on loopback. While it is cut, all that is sent vanishes unannounced."""

    def __init__(self, endpoint):
        self.endpoint, self.is_cut, self.is_closed = endpoint, False, False
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"nats://127.0.0.1:{self.listener.getsockname()[1]}"
        self.thread = threading.Thread(target=self.relay, daemon=True)
        self.thread.start()

    def cut(self):
        self.is_cut = True

    def mend(self):
        self.is_cut = False

    def relay(self):
        partners = {}
        while not self.is_closed:
            # Like TCP after an outage, it delivers late to the links that are still open.
            watched = [] if self.is_cut else [self.listener, *partners]
            for end in select.select(watched, [], [], 0.05)[0]:
                if end is self.listener:
                    self.accept(partners)
                elif end in partners and not self.pass_on(end, partners[end]):
                    other = partners.pop(end)
                    del partners[other]
                    end.close()
                    other.close()
        for end in [self.listener, *partners]:
            end.close()

    def accept(self, partners):
        near = self.listener.accept()[0]
        try:
            far = socket.create_connection(self.endpoint)
        except OSError:
            return near.close()
        for end in (near, far):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        partners.update({near: far, far: near})

    @staticmethod
    def pass_on(source, target):
        with contextlib.suppress(OSError):
            data = source.recv(1 << 16)
            target.sendall(data)
            return bool(data)

    def close(self):
        self.is_closed = True
        self.thread.join()
