"""The ways into NATS, and what a site says when one is shut."""

import json
import socket
import subprocess

import pytest

from support.cluster import blocks_at, command, joined, seen_by, start_sites
from support.nats_accounts import Operator
from support.site import merged
from support.waiting import wait_until


def trouble_of(site, expected):
    def trouble():
        return site.api("index", "sites")["nats"]["trouble"] or ""

    wait_until(lambda: expected.lower() in trouble().lower(), f"'{expected}' as the trouble")
    return trouble()


def wait_until_in_step(site):
    wait_until(lambda: site.api("index", "sites")["nats"]["rules_in_step"], "the link and bucket")


@pytest.mark.parametrize("way", ["user", "token", "url"])
def test_a_password_or_token_opens_nats_and_is_never_shown(way, make_nats, make_site):
    demand = (
        {"token": "open-sesame"} if way == "token" else {"user": "me", "password": "open-sesame"}
    )
    (url,) = make_nats(settings={"authorization": demand}).urls

    def site_with(secret):
        access = {
            "user": {"nats": [url], "user": "me", "password": secret},
            "token": {"nats": [url], "token": secret},
            "url": {"nats": [url.replace("//", f"//me:{secret}@")]},
        }
        return make_site({"cluster": access[way]}).start("index")

    wait_until_in_step(site_with("open-sesame"))
    refused = site_with("open-barley")
    assert "barley" not in trouble_of(refused, "authorization violation") + refused.log("index")


def test_a_credentials_file_needs_only_the_subjects_that_the_manual_names(
    make_nats, make_site, tmp_path
):
    operator = Operator(tmp_path)
    urls = make_nats(settings=operator.settings).urls
    subjects = ["paddock.>", "$KV.>", "$JS.>", "_INBOX.>"]
    access = {"cluster": {"credentials_file": operator.credentials(subjects)}}
    north, east = start_sites(make_site, [urls] * 2, access, services=["index"])
    command(north, "block", "AB" * 16)
    wait_until(lambda: blocks_at(east), "the block")

    narrow = {"nats": urls, "credentials_file": operator.credentials(subjects[1:])}
    trouble_of(make_site({"cluster": narrow}).start("index"), "permissions violation")
    trouble_of(make_site({"cluster": {"nats": urls}}).start("index"), "authorization violation")


def certificate(folder, name, signer=None, address="127.0.0.1"):
    pem, key = folder / f"{name}.pem", folder / f"{name}.key"
    words = ["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", f"/CN={name}"]
    words += ["-out", pem, "-keyout", key]
    if signer:
        words += ["-CA", signer[0], "-CAkey", signer[1], "-addext", f"subjectAltName=IP:{address}"]
    subprocess.run(words, check=True, capture_output=True)
    return str(pem), str(key)


def test_tls_checks_both_ends(make_nats, make_site, tmp_path):
    authority, stranger = certificate(tmp_path, "authority"), certificate(tmp_path, "stranger")
    client = dict(zip(("certificate_file", "key_file"), certificate(tmp_path, "site", authority)))

    def server(name, address="127.0.0.1"):
        pem, key = certificate(tmp_path, name, authority, address)
        tls = {"cert_file": pem, "key_file": key, "ca_file": authority[0], "verify": True}
        return make_nats(settings={"tls": tls | {"timeout": 20}}).urls

    def site(urls, **access):
        return make_site({"cluster": {"nats": urls, **access}}).start("index")

    urls = server("right")
    wait_until_in_step(site(urls, ca_file=authority[0], **client))
    trouble_of(site(urls, ca_file=stranger[0], **client), "certificate")
    trouble_of(site(server("wrong", "127.0.0.9"), ca_file=authority[0], **client), "mismatch")
    trouble_of(site(urls, ca_file=authority[0]), "127.0.0.1")
    trouble_of(site([make_nats().urls[0].replace("nats:", "tls:")]), "secure connection")

    missing = make_site({"cluster": {"nats": urls, "ca_file": "absent.pem"}})
    result = missing.run("paddock-index", "--check")
    assert result.returncode != 0 and "cluster.ca_file" in result.stderr


def test_a_server_that_falls_silent_in_the_tls_handshake_is_given_up(make_site):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        url = f"tls://127.0.0.1:{server.getsockname()[1]}"
        site = make_site({"cluster": {"nats": [url]}}).start("index")
        links = []
        # The bus and the two buckets each have a link.
        for _ in range(3):
            links.append(server.accept()[0])
            links[-1].sendall(b'INFO {"tls_required": true, "max_payload": 1048576}\r\n')
        trouble_of(site, "the TLS handshake has timed out")
        assert site.stop("index") == 0


def test_a_server_without_jetstream_is_named_and_sites_still_find_each_other(make_nats, make_site):
    urls = make_nats(settings={"jetstream": False}).urls
    north, _ = start_sites(make_site, [urls] * 2, services=["index"])
    trouble_of(north, "JetStream is off")
    assert json.loads(north.run("paddock", "status", "--json").stdout)["cluster"]["nats"][
        "connected"
    ]


def test_two_services_share_a_nats_under_different_names(make_nats, make_site):
    urls = make_nats().urls
    north, east = start_sites(make_site, [urls] * 2, services=["index"])
    trial = make_site(merged(joined("trial", urls), {"cluster": {"name": "Trial"}})).start("index")
    wait_until_in_step(trial)
    command(trial, "block", "AB" * 16)
    command(north, "block", "CD" * 16)
    wait_until(lambda: blocks_at(east) == {"CD" * 16}, "the block")
    assert seen_by(trial) == {"trial": "up"} and blocks_at(trial) == {"AB" * 16}
