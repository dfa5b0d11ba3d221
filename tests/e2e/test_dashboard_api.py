"""What the index serves for the dashboard: the page, the other services' routes and the history."""

import contextlib
import json
import os
import signal
import sqlite3
import subprocess
import urllib.request

from support.caching import make_popular, quick
from support.files import SharedFile
from support.peers import Downloader, Seed
from support.processes import children, command_line
from support.site import BIN, SERVICES
from support.waiting import wait_until

FILE = SharedFile("remembered.bin", 200_000)
RANGES = ("5m", "1h", "24h", "7d", "30d", "365d")
LOCAL = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def download(site):
    downloader = Downloader()
    link = downloader.ask_for_slot(site.cache, FILE)
    link.expect(0x55)
    assert downloader.transfer(link, FILE) == FILE.data
    link.send(0x56)


def wait_for_downloads(site, count):
    def totals():
        return site.api("index", "history")["totals"]

    wait_until(lambda: totals()["served_bytes"] >= count * FILE.size, "the sample", step=0.2)
    wanted = {
        "served_bytes": count * FILE.size,
        "fetched_bytes": FILE.size,
        "uplink_saved_bytes": (count - 1) * FILE.size,
        "transit_saved_bytes": 0,
    }
    assert {key: totals()[key] for key in wanted} == wanted
    for name in RANGES:
        points = site.api("index", f"history?range={name}")["points"]
        assert {key: sum(point[key] for point in points) for key in wanted} == wanted


def test_the_history_counts_each_byte_once_across_restarts(make_site):
    site = make_site(quick()).start("index", "cache")
    Seed(site.index, FILE)
    make_popular(site, FILE)
    download(site)
    wait_for_downloads(site, 1)

    site.kill("index")
    download(site)
    site.start("index")
    wait_for_downloads(site, 2)

    site.stop("cache")
    site.start("cache")
    download(site)
    wait_for_downloads(site, 3)


def test_old_points_go_and_a_bad_history_does_not_stop_the_index(make_site):
    site = make_site(quick()).start("index")
    path = site.data_dir / "index" / "history.db"

    def query(sql):
        with contextlib.closing(sqlite3.connect(path)) as database, database:
            return database.execute(sql).fetchall()

    wait_until(lambda: site.api("index", "history")["points"], "a sample")
    site.stop("index")
    query("UPDATE points SET time = time - 2 * 86400, served = 7")
    site.start("index")
    wait_until(lambda: site.api("index", "history")["points"], "a new sample")
    assert query("SELECT step FROM points WHERE served = 7") == [(3600,), (21600,), (86400,)]
    assert "range must be one of 5m" in site.http("index", "/api/v1/history?range=ever")[1]

    site.stop("index")
    query("PRAGMA user_version = 99")
    status, text = site.start("index").http("index", "/api/v1/history")
    assert status == 500 and "history.db" in text
    site.stop("index")
    assert query("PRAGMA user_version") == [(99,)]

    path.write_text("not a database" * 100)
    assert site.start("index").api("index", "history")["totals"]["served_bytes"] == 0
    assert any(b"not a database" in kept.read_bytes() for kept in path.parent.glob("history.db?*"))


def test_the_index_relays_reads_and_says_who_does_not_answer(make_site):
    site = make_site().start(*SERVICES)
    assert site.api("index", "cache/status")["strategy"] == "imu"
    assert site.api("index", "crawler/status")["servers"] == []
    assert site.http("index", "/api/v1/cache/files?limit=many")[0] == 400
    site.signal("cache", signal.SIGSTOP)
    site.kill("crawler")
    for name in ("cache", "crawler"):
        status, text = site.http("index", f"/api/v1/{name}/healthz")
        assert status == 502 and str(site.admin_ports[name]) in text


def test_the_page_is_open_but_its_data_is_not(make_site):
    site = make_site().start("index")
    for path, status in (
        ("/", 200),
        ("/static/main.js", 200),
        ("/static/../api/v1/status", 401),
        ("/api/v1/history", 401),
        ("/api/v1/cache/status", 401),
    ):
        assert site.http("index", path, headers={"Host": "paddock.test"})[0] == status
    with LOCAL.open(f"http://127.0.0.1:{site.admin_ports['index']}/") as page:
        policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


def test_a_kept_demo_serves_its_dashboard_until_ctrl_c(tmp_path):
    command = [BIN / "paddock", "demo", "--keep", "--json"]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as demo:
        try:
            text = b""
            while not text.rstrip().endswith(b"}"):
                text += (line := demo.stdout.readline())
                assert line, "the demo ended"
            site = json.loads(text)

            def served():
                with LOCAL.open(site["dashboard"] + "api/v1/history") as answer:
                    return json.load(answer)["totals"]["served_bytes"]

            wait_until(served, "live traffic", timeout=90, step=0.5)
            for name, wanted in (("token", site["token"]), ("status", "crawler")):
                command = [BIN / "paddock", name, "--config", site["config"]]
                assert wanted in subprocess.check_output(command, text=True)
            pids = children(demo).values()
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0
    assert len(pids) == 4 and not any(map(command_line, pids))
    assert not list(tmp_path.iterdir())
