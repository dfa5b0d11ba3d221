"""Test hosts: network namespaces joined by a bridge, with no way out."""

import contextlib
import ctypes
import json
import os
import secrets
import subprocess

CLONE_NEWNET = 0x40000000


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


def why_no_namespaces():
    name = f"paddock-probe-{secrets.token_hex(4)}"
    try:
        ip("netns", "add", name)
        try:
            ip("-n", name, "link", "add", "br0", "type", "bridge")
            ip("-n", name, "link", "add", "near", "type", "veth", "peer", "name", "far")
        finally:
            ip("netns", "delete", name)
    except subprocess.CalledProcessError as error:
        return f"network namespaces are not allowed here: {error.stderr.strip()}"
    except FileNotFoundError:
        return "network namespaces need the ip command, which is not installed"


def switch_namespace(file):
    if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Host:
    def __init__(self, namespace, address, folder):
        self.namespace, self.address, self.folder = namespace, address, folder
        self.prefix = ["ip", "netns", "exec", namespace]
        self.processes = []
        self.amule = None

    def run(self, *command, **options):
        command = [*self.prefix, *map(str, command)]
        return subprocess.run(command, capture_output=True, text=True, timeout=60, **options)

    def start(self, *command, **options):
        """The process ends with the network."""
        self.processes.append(subprocess.Popen([*self.prefix, *map(str, command)], **options))
        return self.processes[-1]

    @contextlib.contextmanager
    def entered(self):
        """Sockets and threads made inside the block belong to this host."""
        with open("/proc/thread-self/ns/net") as home:
            with open(f"/run/netns/{self.namespace}") as there:
                switch_namespace(there)
            try:
                yield
            finally:
                switch_namespace(home)

    def add_addresses(self, count):
        """Lets the host stand for several subscribers. Returns the new addresses."""
        first, second, _, last = self.address.split(".")
        addresses = [f"{first}.{second}.{last}.{i + 1}" for i in range(count)]
        for address in addresses:
            ip("-n", self.namespace, "address", "add", f"{address}/32", "dev", "eth0")
        return addresses

    def bytes_sent(self):
        (link,) = json.loads(ip("-n", self.namespace, "-s", "-j", "link", "show", "eth0"))
        return link["stats64"]["tx"]["bytes"]

    def firewall(self, rules):
        """Replaces the nftables rules for incoming packets."""
        chain = f"chain in {{ type filter hook input priority 0\n{rules}\n}}"
        self.run("nft", "-f", "-", input=f"flush ruleset\ntable ip t {{\n{chain}\n}}", check=True)


class Network:
    def __init__(self, folder):
        self.folder = folder
        self.hub = f"paddock-{secrets.token_hex(4)}"
        self.hosts = []

    def __enter__(self):
        ip("netns", "add", self.hub)
        ip("-n", self.hub, "link", "add", "br0", "up", "type", "bridge")
        return self

    def host(self, address=None):
        """All hosts share one segment, whatever their addresses. The default is a subscriber's."""
        number = len(self.hosts) + 1
        name, port = f"{self.hub}-{number}", f"port{number}"
        host = Host(name, address or f"100.64.0.{number}", self.folder / f"host{number}")
        host.folder.mkdir()
        ip("netns", "add", name)
        self.hosts.append(host)
        ip("-n", self.hub, "link", "add", port, "type", "veth", "peer", "eth0", "netns", name)
        ip("-n", self.hub, "link", "set", port, "master", "br0", "up")
        ip("-n", name, "address", "add", f"{host.address}/32", "dev", "eth0")
        for device in ("lo", "eth0"):
            ip("-n", name, "link", "set", device, "up")
        ip("-n", name, "route", "add", "default", "dev", "eth0")
        return host

    def __exit__(self, *_):
        for host in self.hosts:
            for process in host.processes:
                process.kill()
                process.wait()
            ip("netns", "delete", host.namespace)
        ip("netns", "delete", self.hub)
