"""paddock up, status and token."""

import contextlib
import json
import os
import re
import signal
import socket
import subprocess

import pytest

from support.processes import children, command_line
from support.site import BIN, SERVICES
from support.waiting import wait_until


@contextlib.contextmanager
def running(site):
    with open(site.folder / "up.log", "wb") as log:
        up = subprocess.Popen(site.command("paddock", "up"), stdout=log, stderr=log)
    try:
        wait_until(lambda: "Ctrl-C" in site.log("up") or up.poll() is not None, "the welcome")
        assert up.poll() is None
        yield up
    finally:
        up.terminate()
        up.wait(60)


def assert_nothing_listens(site):
    for port in site.admin_ports.values():
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", port))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_up_serves_until_it_is_ended_and_leaves_nothing(make_site, number):
    site = make_site()
    with running(site) as up:
        assert f"ed2k://|server|127.0.0.1|{site.index[1]}|/" in site.log("up")
        assert "refuses sources on loopback" in site.log("up")
        for name in SERVICES:
            assert f"http://127.0.0.1:{site.admin_ports[name]}/" in site.log("up")
            assert site.http(name, "/healthz")[0] == 200
        pids = children(up).values()
        assert len(pids) == 3
        up.send_signal(number)
        assert up.wait(60) == (-number if number == signal.SIGKILL else 0)
    wait_until(lambda: not any(map(command_line, pids)), "the services to end")


def test_up_names_an_address_that_clients_can_use(network, make_site):
    site = make_site(host=network.host())
    with running(site):
        assert f"ed2k://|server|{site.address}|{site.index[1]}|/" in site.log("up")


def test_up_passes_on_a_reload_and_restarts_what_crashes(make_site):
    site = make_site()
    with running(site) as up:
        site.configure({"cache": {"capacity": "5 MiB"}})
        up.send_signal(signal.SIGHUP)
        wait_until(lambda: site.log("up").count("reloaded the configuration") == 3, "the reloads")
        assert site.api("cache", "status")["capacity_bytes"] == 5 << 20

        for _ in range(2):
            old = children(up)["paddock-index"]
            os.kill(old, signal.SIGKILL)
            wait_until(lambda: children(up).get("paddock-index", old) != old, "a new index")
        wait_until(lambda: site.run("paddock", "status").returncode == 0, "health")
        delays = re.findall(r"the index was ended by signal 9 .* again in (\d+)", site.log("up"))
        assert delays == ["500", "1"]


def test_a_second_up_fails_and_leaves_the_first_alone(make_site):
    site = make_site()
    with running(site):
        second = site.run("paddock", "up")
        assert (second.returncode, second.stdout) == (1, "")
        assert "index.admin" in second.stderr
        assert site.run("paddock", "status").returncode == 0


def test_up_stops_the_others_if_one_cannot_start(make_site):
    site = make_site()
    with socket.create_server(site.cache):
        done = site.run("paddock", "up")
    assert (done.returncode, done.stdout) == (1, "")
    assert "cache.listen" in done.stderr and "the cache could not start" in done.stderr
    assert_nothing_listens(site)


def test_a_bad_configuration_starts_nothing(make_site):
    site = make_site({"cache": {"capacity": "plenty"}})
    done = site.run("paddock", "up")
    assert done.returncode == 2
    assert re.search(r"paddock\.yaml:\d+.*cache\.capacity", done.stderr)
    assert not site.data_dir.exists()


def test_status_says_what_is_down(make_site):
    site = make_site()
    done = site.run("paddock", "status")
    assert done.returncode == 1 and "paddock up" in done.stderr

    site.start("cache", healthy=False)
    done = site.run("paddock", "status", "--json")
    status = json.loads(done.stdout)
    assert done.returncode == 1 and not status["healthy"]
    assert [status[name]["state"] for name in SERVICES] == ["down", "unhealthy", "down"]
    assert "not logged in to the index" in status["cache"]["trouble"]

    site.start("index", "crawler")
    wait_until(lambda: site.health("cache") == 200, "the cache")
    config_first = [BIN / "paddock", "--config", site.config_file, "status"]
    text = subprocess.run(config_first, capture_output=True, text=True, check=True).stdout
    assert text.count(" healthy ") == 3 and "strategy: imu" in text and "0 clients" in text


def test_the_token_opens_the_admin_port(make_site):
    site = make_site()
    done = site.run("paddock", "token")
    assert done.returncode == 1 and "secret" in done.stderr and not site.data_dir.exists()

    site.start("index")
    token = site.run("paddock", "token").stdout.strip()
    assert json.loads(site.run("paddock", "token", "--json").stdout) == {"token": token}
    by_name = {"Host": "paddock.example"}
    assert site.http("index", "/healthz", headers=by_name)[0] == 401
    with_token = {**by_name, "Authorization": f"Bearer {token}"}
    assert site.http("index", "/healthz", headers=with_token)[0] == 200
