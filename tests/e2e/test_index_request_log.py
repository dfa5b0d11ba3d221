"""The index's log of source requests."""

import contextlib
import json
import socket
import sqlite3
import subprocess
import time

from support.control import MockCache, listed
from support.index import sharing, start_index
from support.site import BIN
from support.subscriber import Subscriber, wanted
from support.waiting import wait_until
from support.wire import frame

FILE = listed("film.avi", 2**33)


def log_of(site):
    return site.data_dir / "index" / "requests.db"


def query(site, sql):
    with contextlib.closing(sqlite3.connect(log_of(site))) as database, database:
        return database.execute(sql).fetchall()


def test_requests_are_logged_under_pseudonyms_and_can_be_replayed(make_site):
    site = start_index(make_site)
    first, second = sharing(Subscriber(site.index), FILE), Subscriber(site.index)
    for client in (first, second, MockCache(site.index), first):
        client.sources(FILE)
    site.stop("index")

    rows = query(site, "SELECT hash, size, sources, subscriber, time_ms FROM requests ORDER BY id")
    assert [row[:3] for row in rows] == [(FILE.hash, FILE.size, count) for count in (0, 1, 0)]
    assert rows[0][3] == rows[2][3] != rows[1][3]
    assert abs(rows[0][4] / 1000 - time.time()) < 600
    assert socket.inet_aton(first.address) not in log_of(site).read_bytes()

    options = "--capacity 10GiB --strategy lru --admission always --json".split()
    replay = subprocess.check_output([BIN / "paddock-sim", "replay", log_of(site), *options])
    # The first client asked twice for one download.
    assert json.loads(replay)["results"][0]["requests"] == 2


def test_a_burst_is_logged_whole_and_in_order(make_site):
    site = start_index(make_site, {"requests_per_minute": 0})
    client = Subscriber(site.index)
    files = [listed(f"file {size}", size) for size in range(1, 1000)]
    client.link.socket.sendall(b"".join(frame(0x19, wanted(file)) for file in files))
    assert [client.link.expect(0x42).read(16) for _ in files] == [file.hash for file in files]
    site.stop("index")
    rows = query(site, "SELECT hash, size FROM requests ORDER BY id")
    assert rows == [(file.hash, file.size) for file in files]


def test_old_rows_go_and_the_file_keeps_to_its_size(make_site):
    site = start_index(make_site, {"requests_per_minute": 0, "request_log": {"max_size": "64 KiB"}})
    client = Subscriber(site.index)
    for size in range(1, 5001):
        client.sources(FILE._replace(size=size))
    site.stop("index")
    ((oldest, newest),) = query(site, "SELECT min(size), max(size) FROM requests")
    assert 1 < oldest < 4500 and newest == 5000
    assert log_of(site).stat().st_size <= 64 * 1024

    query(site, "UPDATE requests SET time_ms = time_ms - 8 * 86400000 WHERE size < 4990")
    query(site, f"UPDATE requests SET time_ms = time_ms * 2 WHERE size = {oldest}")
    site.start("index")
    wait_until(lambda: query(site, "SELECT count(*) FROM requests") == [(12,)], "rows to expire")


def test_a_damaged_log_is_set_aside_and_a_newer_one_left_alone(make_site):
    site = start_index(make_site)
    site.stop("index")
    log_of(site).write_bytes(b"not a database" * 100)
    Subscriber(site.start("index").index).sources(FILE)
    site.stop("index")
    assert "the request log is damaged" in site.log("index")
    assert log_of(site).with_suffix(".db.damaged-1").read_bytes() == b"not a database" * 100

    query(site, "PRAGMA user_version = 99")
    assert Subscriber(site.start("index").index).sources(FILE) == []
    wait_until(lambda: site.metric("index", "index_request_log_dropped_total"), "the drop")
    site.stop("index")
    assert "format version 99 is newer" in site.log("index")
    assert query(site, "SELECT count(*) FROM requests") == [(1,)]
