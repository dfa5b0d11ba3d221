"""The crawler's configuration, and the lists that it names."""

import gzip
import io
import socket
import struct
import zipfile
from pathlib import Path

import pytest

from support.outside import OutsideServer
from support.waiting import wait_until
from support.wire import tags

FILTER = "# Café\n001.002.003.000 - 001.002.003.255 , 000 , Café\nAcme, Inc:5.0.0.0-5.0.0.9\n"


def zipped(content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as members:
        members.writestr("readme.txt", "Not this one. " * 100)
        members.writestr("lists/list.dat", content)
    return archive.getvalue()


def server_met(*servers):
    entries = [
        socket.inet_aton(address) + struct.pack("<H", port) + tags({0x01: name})
        for address, port, name in servers
    ]
    return struct.pack("<BI", 0xE0, len(entries)) + b"".join(entries)


def test_without_servers_it_is_healthy_and_opens_no_udp_socket(make_site):
    site = make_site().start("index", "crawler")
    status = site.api("crawler", "status")
    assert (status["servers"], status["usable_servers"]) == ([], 0)
    process = Path(f"/proc/{site.processes['crawler'].pid}")
    udp = {f"socket:[{line.split()[9]}]" for line in (process / "net/udp").open()}
    assert not udp & {str(fd.resolve().name) for fd in (process / "fd").iterdir()}


def test_reads_a_filter_however_it_was_saved(make_site):
    site = make_site({"crawler": {"ip_filter": "filter.dat"}})
    (site.folder / "filter.dat").write_text("9.9.9.9")
    site.start("crawler")
    windows = FILTER.replace("\n", "\r\n")
    for content in (
        FILTER.encode(),
        windows.encode("utf-8-sig"),
        windows.encode("cp1252"),
        FILTER.replace("\n", "\r").encode(),
        gzip.compress(windows.encode("utf-16")),
        zipped(FILTER),
    ):
        (site.folder / "filter.dat").write_bytes(content)
        site.reload("crawler", {})
        assert site.api("crawler", "status")["filter_ranges"] == 2
    assert "skipped" not in site.log("crawler") and "keeping the old" not in site.log("crawler")


@pytest.mark.parametrize("wrap", [bytes, gzip.compress, zipped])
def test_a_listed_server_inside_is_contacted_only_if_allowed(make_site, request, wrap):
    server = OutsideServer()
    request.addfinalizer(server.close)
    site = make_site({"crawler": {"server_met": "server.met"}})
    name = 'Café "<b>\n'
    (site.folder / "server.met").write_bytes(wrap(server_met(("127.0.0.1", server.port, name))))
    site.start("index", "crawler")
    (health,) = site.api("crawler", "status")["servers"]
    assert (health["name"], health["state"]) == (name, "refused")
    assert not server.heard and not server.links

    site.reload("crawler", {"crawler": {"allow_sources": ["127.0.0.1"]}})
    wait_until(lambda: site.metric("crawler", "crawler_server_logged_in") == 1, "the login")


def test_check_names_skipped_lines(make_site):
    site = make_site({"crawler": {"ip_filter": "filter.dat"}})
    (site.folder / "filter.dat").write_text(FILTER + "2.0.0.9 - 2.0.0.1 , 0 , backwards\n")
    result = site.run("paddock-crawler", "--check")
    assert result.returncode == 0
    assert "filter.dat:4: line skipped: the range ends before it starts" in result.stderr


@pytest.mark.parametrize(
    "settings, content, message",
    [
        ({"ip_filter": "absent"}, b"", "absent: No such file"),
        ({"ip_filter": "."}, b"", "this is not a file"),
        ({"ip_filter": "list"}, b"<html>Not found</html>", "list:1: it has no range"),
        ({"ip_filter": "list"}, gzip.compress(FILTER.encode(), mtime=0)[:-9], "cut short"),
        ({"server_met": "list"}, b"<html>Not found</html>", "list: this is not a server.met"),
        ({"servers": ["ed2k://|server|127.0.0.1|/"]}, b"", "needs a host and a port"),
        ({"servers": ["http://localhost/server.met"]}, b"", "name it in crawler.server_met"),
        ({"retry_max": "1s"}, b"", "shorter than 5"),
        ({"udp": False, "logins": 0}, b"", "nobody is asked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_check_and_start_refuse_bad_input(make_site, settings, content, message):
    site = make_site({"crawler": settings})
    (site.folder / "list").write_bytes(content)
    for arguments in (["--check"], []):
        result = site.run("paddock-crawler", *arguments)
        assert result.returncode == 2
        assert message in result.stderr and f"crawler.{next(iter(settings))}" in result.stderr
