#!/usr/bin/python3
"""Measures the cache against its targets. Exits with 1 if one is missed.

The server and all its threads run on one processor, and the downloaders on another. Arguments
choose among `speed`, `memory` and `start`. It needs nginx, 2 GB of disk and 10,100 open files.
"""

import contextlib
import os
import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from verdicts import Verdicts  # noqa: E402

from support.peers import Downloader  # noqa: E402
from support.site import BIN, Site  # noqa: E402
from support.subscriber import Subscriber  # noqa: E402
from support.waiting import wait_until  # noqa: E402

HELPERS = BIN.parent / "tests"
SERVER_CPU, LOAD_CPU = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))
GPRS = 6700  # bytes a second

# Debian's settings for files, without its log.
NGINX = """
daemon off;
master_process off;
pid nginx.pid;
events {{ worker_connections 1024; }}
http {{
    sendfile on;
    tcp_nopush on;
    access_log off;
    client_body_temp_path .; fastcgi_temp_path .; proxy_temp_path .;
    scgi_temp_path .; uwsgi_temp_path .;
    server {{ listen 127.0.0.1:{port}; root {root}; }}
}}
"""


def on(cpu):
    return {"preexec_fn": lambda: os.sched_setaffinity(0, {cpu})}


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def peak_mib(process):
    return (
        int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024
    )


def fill(site, count, size, content="random"):
    """Returns the list of the new files."""
    listing = site.folder / f"{count}-{size}-{content}.txt"
    command = [HELPERS / "cache_load", "fill", site.data_dir / "cache", count, size, content]
    listing.write_bytes(subprocess.check_output(list(map(str, command))))
    os.sync()
    return listing


@contextlib.contextmanager
def cache(site, **options):
    try:
        yield site.start("cache", healthy=False, **on(SERVER_CPU), **options).processes["cache"]
    finally:
        site.stop("cache")


@contextlib.contextmanager
def nginx(site):
    """Serves the cache's own files, on the cache's port."""

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(site.cache) == 0

    config = site.folder / "nginx.conf"
    config.write_text(NGINX.format(port=site.cache[1], root=site.data_dir / "cache" / "files"))
    program = shutil.which("nginx", path=f"{BIN.parent / 'tools'}:{os.environ['PATH']}:/usr/sbin")
    assert program, "nginx is missing; './run bench' unpacks it"
    command = [program, "-e", "stderr", "-p", site.folder, "-c", config]
    with subprocess.Popen(command, **on(SERVER_CPU)) as process:
        try:
            wait_until(is_listening, "nginx to start")
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def load(site, protocol, listing, *numbers):
    """Yields once the downloaders have warmed up."""
    command = map(str, [HELPERS / "cache_load", protocol, site.cache[1], listing, *numbers])
    with subprocess.Popen(list(command), stdout=subprocess.PIPE, **on(LOAD_CPU)) as process:
        try:
            assert process.stdout.readline(), "the downloaders failed"
            yield process
        finally:
            process.kill()


def download(site, server, protocol, listing):
    seconds = 2
    with load(site, protocol, listing, 0, 400, seconds) as downloaders:
        before = cpu_seconds(server)
        rate, slowest = map(float, downloaders.stdout.readline().split())
        busy = (cpu_seconds(server) - before) / seconds
    return {"gbit": rate * 8e-9, "slowest": slowest / (rate / 400), "busy": busy}


def measure_speed(site, verdicts):
    files = fill(site, 40, 20_000_000)
    compressible = fill(site, 10, 10_000_000, "compressible")
    on_slow_disk = fill(site, 40, 2_000_001)

    def alone(server=cache, protocol="ed2k", listing=files):
        with server(site) as process:
            return download(site, process, protocol, listing)

    def beside(listing, *rate, **options):
        with cache(site, **options) as process, load(site, "ed2k", listing, 400, 400, 60, *rate):
            return download(site, process, "ed2k", files)

    cases = {
        "nginx": lambda: alone(nginx, "http"),
        "cache": alone,
        "compressible": lambda: alone(listing=compressible),
        "slow readers": lambda: beside(files, 100),
        "slow disk": lambda: beside(on_slow_disk, executable=HELPERS / "slow_disk_cache"),
    }
    turns = [{name: case() for name, case in cases.items()} for _ in range(3)]

    def median(name, figure="gbit"):
        return statistics.median(turn[name][figure] for turn in turns)

    def ratio(name, to):
        return statistics.median(turn[name]["gbit"] / turn[to]["gbit"] for turn in turns)

    verdicts.heading("400 downloaders of 40 files of 20 MB; the median of three turns")
    for name, least in (("nginx", None), ("cache", 4), ("compressible", 4)):
        detail = f"{median(name, 'busy'):.0%} busy; the slowest gets {median(name, 'slowest'):.0%}"
        verdicts.row(f"{name} (Gbit/s)", median(name), f"{detail} of the mean", least=least)
    verdicts.row("cache / nginx", ratio("cache", "nginx"), least=0.7)
    for name in ("slow readers", "slow disk"):
        verdicts.row(f"beside 400 more with {name} / alone", ratio(name, "cache"), least=0.85)


def kernel_mib(site):
    """What waits in the cache's sockets, as the kernel charges it."""
    links = ["ss", "-Htmn", "state", "established", f"sport = :{site.cache[1]}"]
    return sum(map(int, re.findall(rb",w(\d+),", subprocess.check_output(links)))) / 2**20


def measure_memory(site, verdicts):
    verdicts.heading("10,000 downloaders at GPRS speed, each in a slot")
    seconds = 10
    for content in ("random", "compressible"):
        listing = fill(site, 100, 1_000_000, content)
        with cache(site) as process:
            with load(site, "ed2k", listing, 0, 10_000, seconds, GPRS) as downloaders:
                before = cpu_seconds(process)
                time.sleep(seconds - 2)
                busy = (cpu_seconds(process) - before) / (seconds - 2)
                sockets = kernel_mib(site)
                slowest = float(downloaders.stdout.readline().split()[1])
            detail = f"{sockets:.0f} MiB more in the kernel; {busy:.0%} busy"
            verdicts.row(f"peak memory, {content} files (MiB)", peak_mib(process), detail, most=256)
            # A packed range counts only once it is whole, which takes longer than this runs.
            if content == "random":
                verdicts.row("the slowest one's rate / GPRS", slowest / GPRS, least=0.8)


def measure_start(site, verdicts):
    hashes = [line.split()[0] for line in fill(site, 100_000, 1000).read_text().splitlines()]
    last = SimpleNamespace(hash=bytes.fromhex(max(hashes)), size=1000)
    asker = Subscriber(site.start("index").index)
    started = time.monotonic()
    with cache(site) as process:
        wait_until(lambda: asker.sources(last) == [site.cache], "the index to name the cache")
        assert len(Downloader().download(site.cache, last)) == last.size
        seconds = time.monotonic() - started
        assert site.api("cache", "status")["files"] == len(hashes)
        verdicts.heading("A start with 100,000 files")
        detail = f"{cpu_seconds(process):.1f} s of CPU time, {peak_mib(process):.0f} MiB"
        verdicts.row("until the last is listed and served (s)", seconds, detail, most=5)
    site.stop("index")


def main():
    helpers = ["cache_load", "slow_disk_cache"]
    subprocess.run(["ninja", "-C", BIN.parent, "--quiet", *helpers], check=True)
    stages = {"speed": measure_speed, "memory": measure_memory, "start": measure_start}
    config = {"cache": {"upload_slots": 10_000}, "index": {"requests_per_minute": 0}}
    verdicts = Verdicts()
    for name in sys.argv[1:] or stages:
        # /tmp may be in memory, where files are read in another way.
        with tempfile.TemporaryDirectory(dir=BIN.parent) as folder:
            stages[name](Site(Path(folder) / "site", config), verdicts)
    return 0 if verdicts.all_met else 1


if __name__ == "__main__":
    sys.exit(main())
