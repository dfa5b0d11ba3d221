"""What all three services have in common."""

import socket

import pytest

from support.site import SERVICES
from support.waiting import wait_until

pytestmark = pytest.mark.parametrize("name", SERVICES)


def test_check_names_file_line_and_key_and_touches_nothing(make_site, name):
    site = make_site()
    assert site.run(f"paddock-{name}", "--check").returncode == 0
    site.config_file.write_text(f"data_dir: {site.data_dir}\ncache:\n  strategy: best\n")
    for flags in (["--check"], []):
        result = site.run(f"paddock-{name}", *flags)
        assert result.returncode == 2
        assert f"{site.config_file}:3: cache.strategy: 'best' is not one of" in result.stderr
    assert not site.data_dir.exists()


def test_a_port_in_use_is_named(make_site, name):
    site = make_site()
    ports = {"admin": site.admin_ports[name]}
    if name != "crawler":
        ports["listen"] = getattr(site, name)[1]
    for key, port in ports.items():
        with socket.create_server(("127.0.0.1", port), reuse_port=True):
            result = site.run(f"paddock-{name}")
        assert result.returncode == 1
        for part in (f"127.0.0.1:{port}", "already in use", f"{name}.{key}"):
            assert part in result.stderr


def test_a_second_process_leaves_the_first_alone(make_site, name):
    site = make_site().start(*dict.fromkeys(["index", name]))
    result = site.run(f"paddock-{name}")
    assert result.returncode == 1
    assert "already in use" in result.stderr
    assert site.health(name) == 200


def test_a_bad_reload_keeps_the_service_running(make_site, name):
    site = make_site().start(*dict.fromkeys(["index", name]))
    site.reload(name, {"cache": {"capacity": "plenty"}})
    assert "cache.capacity: 'plenty' is not a size" in site.log(name)
    site.reload(name, {"cache": {"capacity": "1 GiB"}, "site": "elsewhere"})
    wait_until(lambda: "site changes only with a restart" in site.log(name), "the warning")
    assert site.health(name) == 200


def test_the_admin_port_has_metrics_and_keeps_other_origins_out(make_site, name):
    site = make_site().start(*dict.fromkeys(["index", name]))
    status, text = site.http(name, "/metrics")
    assert status == 200 and f"# TYPE paddock_{name}_" in text
    assert site.http(name, "/metrics", headers={"Origin": "http://example.org"})[0] == 403
    assert site.http(name, "/metrics", headers={"Host": "example.org"})[0] == 401
    assert site.http(name, "/" + "x" * 7000)[0] == 404
    assert site.health(name) == 200
