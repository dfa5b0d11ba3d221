"""A real nginx as an origin, with a configuration of its own."""

import contextlib
import os
import shutil
import socket
import subprocess
import time

from support.nats import TOOLS
from support.site import PortBlock
from support.waiting import wait_until

PROGRAM = shutil.which("nginx", path=f"{TOOLS}:{os.environ['PATH']}:/usr/sbin")

CONFIG = """\
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
  log_format plain '$status $uri';
  access_log access.log plain;
  client_body_temp_path temp;
  proxy_temp_path temp;
  fastcgi_temp_path temp;
  scgi_temp_path temp;
  uwsgi_temp_path temp;
  server {{
    {listen}
    root files;
    {locations}
  }}
}}
"""


def make_certificate(folder, name):
    """Returns a self-signed certificate for 127.0.0.1, beside its key."""
    certificate = folder / f"{name}.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split()
    command += ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    command += ["-keyout", certificate.with_suffix(".key"), "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    return certificate


class Nginx:
    """On loopback, or on every address of a host from support.netns.

    In `locations`, PLAIN stands for its URL and PORT for the port in that."""

    def __init__(self, folder, locations="", tls=False, host=None):
        assert PROGRAM, "nginx is missing; './run test' unpacks it"
        (folder / "files").mkdir(parents=True)
        self.folder, self.host, self.ports = folder, host, PortBlock()
        self.address = host.address if host else "127.0.0.1"
        self.url = f"http://{self.address}:{self.ports.first}"
        listen = f"listen {'0.0.0.0' if host else self.address}:{self.ports.first};"
        if tls:
            self.ca_file = make_certificate(folder, "origin")
            self.tls_url = f"https://127.0.0.1:{self.ports.first + 1}"
            listen += f"listen 127.0.0.1:{self.ports.first + 1} ssl;"
            listen += "ssl_certificate origin.pem; ssl_certificate_key origin.key;"
        locations = locations.replace("PLAIN", self.url).replace("PORT", str(self.ports.first))
        (folder / "nginx.conf").write_text(CONFIG.format(listen=listen, locations=locations))
        self.clock = int(time.time()) - 10_000
        self.process = None
        self.start()

    def start(self):
        prefix = self.host.prefix if self.host else []
        command = [*prefix, PROGRAM, "-p", self.folder, "-c", "nginx.conf", "-e", "error.log"]
        self.process = subprocess.Popen(command)
        wait_until(self.is_listening, "nginx to start")

    def is_listening(self):
        assert self.process.poll() is None, (self.folder / "error.log").read_text()
        with self.host.entered() if self.host else contextlib.nullcontext():
            with socket.socket() as probe:
                return probe.connect_ex((self.address, self.ports.first)) == 0

    def put(self, path, data, modified=None):
        """Replaces a file at one stroke. By default each has a later time, all well in the past."""
        self.clock += 10
        target, draft = self.folder / "files" / path, self.folder / "draft"
        target.parent.mkdir(exist_ok=True)
        draft.write_bytes(data)
        os.utime(draft, (modified or self.clock,) * 2)
        draft.rename(target)

    def statuses(self, path):
        """Of the answers for the path so far."""
        lines = (self.folder / "access.log").read_text().splitlines()
        return [int(line[:3]) for line in lines if line[4:] == f"/{path}"]

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None

    def close(self):
        self.stop()
        self.ports.close()
