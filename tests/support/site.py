"""Runs the built services on ports and folders of their own."""

import contextlib
import http.client
import json
import os
import random
import re
import signal
import socket
import subprocess
from pathlib import Path

import yaml

from support.waiting import wait_until

BIN = Path(os.environ.get("PADDOCK_BIN", Path(__file__).resolve().parents[2] / "build" / "bin"))
SERVICES = ("index", "cache", "crawler")


class PortBlock:
    """32 free ports below the ephemeral range, held against other test runs until closed."""

    def __init__(self):
        while True:
            self.first = random.randrange(10000, 32000, 32)
            self.claim = socket.socket(socket.AF_UNIX)
            try:
                self.claim.bind(f"\0paddock-test-ports-{self.first}")
                for port in range(self.first, self.first + 32):
                    for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
                        with socket.socket(type=kind) as probe:
                            probe.bind(("127.0.0.1", port))
                return
            except OSError:
                self.claim.close()

    def close(self):
        self.claim.close()


def merged(base, changes):
    result = dict(base)
    for key, value in changes.items():
        both_maps = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both_maps else value
    return result


class Site:
    """One configuration file and its processes: on loopback, or on a host from support.netns."""

    def __init__(self, folder, config=None, host=None):
        self.folder, self.host = folder, host
        folder.mkdir(parents=True)
        self.ports = PortBlock()
        first = self.ports.first
        self.address = host.address if host else "127.0.0.1"
        self.index = (self.address, first)
        self.cache = (self.address, first + 16)
        self.admin_ports = {name: first + 20 + i for i, name in enumerate(SERVICES)}
        self.data_dir = folder / "data"
        self.config_file = folder / "paddock.yaml"
        self.processes = {}

        # A test host listens as the defaults do; this machine, on loopback alone.
        listen = "0.0.0.0" if host else "127.0.0.1"
        self.config = {
            "data_dir": str(self.data_dir),
            "index": {"listen": f"{listen}:{first}"},
            "cache": {"listen": f"{listen}:{self.cache[1]}", "index": f"127.0.0.1:{first}"},
            "crawler": {"index": f"127.0.0.1:{first}"},
        }
        self.configure({name: {"admin": f"127.0.0.1:{p}"} for name, p in self.admin_ports.items()})
        self.configure(config or {})

    def configure(self, changes):
        self.config = merged(self.config, changes)
        self.config_file.write_text(yaml.safe_dump(self.config))

    def command(self, program, *arguments):
        prefix = self.host.prefix if self.host else []
        return [*prefix, BIN / program, *map(str, arguments), "--config", self.config_file]

    def run(self, program, *arguments, timeout=60, **options):
        command = self.command(program, *arguments)
        return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)

    def launch(self, name, **options):
        with open(self.folder / f"{name}.log", "ab") as log:
            command = self.command(f"paddock-{name}")
            self.processes[name] = subprocess.Popen(command, stdout=log, stderr=log, **options)

    def start(self, *names, healthy=True, **options):
        for name in names:
            self.launch(name, **options)
        wanted = (200,) if healthy else (200, 503)
        for name in names:
            wait_until(lambda: self.health(name) in wanted, f"the {name} to start")
        return self

    def health(self, name):
        assert self.processes[name].poll() is None, f"the {name} exited:\n{self.log(name)}"
        try:
            return self.http(name, "/healthz")[0]
        except OSError:
            return None

    def signal(self, name, number):
        self.processes[name].send_signal(number)

    def kill(self, name):
        self.signal(name, signal.SIGKILL)
        self.processes.pop(name).wait()

    def stop(self, name):
        """Returns the exit status."""
        process = self.processes.pop(name)
        process.terminate()
        process.send_signal(signal.SIGCONT)
        try:
            return process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()

    def reload(self, name, changes):
        """Waits until the service has taken or refused the new configuration."""
        done = re.compile("reloaded the configuration|keeping the old configuration")
        before = len(done.findall(self.log(name)))
        self.configure(changes)
        self.signal(name, signal.SIGHUP)
        wait_until(lambda: len(done.findall(self.log(name))) > before, "the reload")

    def close(self):
        statuses = {name: self.stop(name) for name in reversed(list(self.processes))}
        for log in sorted(self.folder.glob("*.log")):
            print(f"--- {log.name}\n{log.read_text(errors='replace')[-6000:]}")
        self.ports.close()
        return [f"the {name} exited with {status}" for name, status in statuses.items() if status]

    def log(self, name):
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def http(self, name, path, method="GET", body=None, headers=None):
        """Returns the status and the text."""
        with self.host.entered() if self.host else contextlib.nullcontext():
            connection = http.client.HTTPConnection("127.0.0.1", self.admin_ports[name], timeout=15)
            with contextlib.closing(connection):
                connection.request(method, path, body, headers or {})
                response = connection.getresponse()
                return response.status, response.read().decode()

    def api(self, name, path):
        status, text = self.http(name, f"/api/v1/{path}")
        assert status == 200, text
        return json.loads(text)

    def metric(self, service, name, /, **labels):
        """The sum over the series of paddock_NAME that have these labels. The name must exist."""
        text = self.http(service, "/metrics")[1]
        series = re.findall(rf"^paddock_{name}(\{{.*\}})? (\S+)$", text, re.MULTILINE)
        assert series, f"the {service} has no metric paddock_{name}"
        wanted = [f'{key}="{value}"' for key, value in labels.items()]
        return sum(float(value) for has, value in series if all(w in has for w in wanted))
