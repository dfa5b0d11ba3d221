"""The index as subscribers' clients see it: logins, offers, searches and call-backs."""

import socket
import struct

import pytest

from support.control import listed
from support.index import Listener, reachable, sharing, start_index, sync
from support.subscriber import Subscriber, new_address, read_record, wanted
from support.waiting import wait_until
from support.wire import high_id, text


@pytest.fixture
def site(make_site):
    return start_index(make_site, {"welcome": "Grüß Gott", "port_check_timeout": "2s"})


def test_a_client_that_answers_the_port_check_gets_a_high_id(site):
    client = reachable(site)
    assert client.id == high_id(client.address)
    assert client.messages()[0].splitlines()[1:] == ["Grüß Gott"]
    first_hash, _, port = client.listener.hellos.get(timeout=20)
    assert port == site.index[1]

    site.stop("index")
    assert reachable(site.start("index")).listener.hellos.get(timeout=20)[0] == first_hash


def test_a_closed_silent_or_foreign_port_gives_a_low_id(site):
    address, neighbour = new_address(), Listener()
    with socket.create_server((address, 0)) as silent:
        clients = [
            Subscriber(site.index),
            Subscriber(site.index, address, silent.getsockname()[1]),
            Subscriber(site.index, neighbour.address, neighbour.port),
        ]
    assert len({client.id for client in clients if 0 < client.id < 2**24}) == 3
    assert "WARNING: You have a LowID" in clients[0].messages()[0]
    assert site.api("index", "status")["low_id_clients"] == 3


def test_sources_come_and_go_with_their_clients(site):
    file = listed("film.avi", 5 * 2**30)
    high, low = sharing(reachable(site), file), sharing(Subscriber(site.index), file)
    asker = reachable(site)
    assert sorted(asker.sources(file), key=str) == sorted([high.source, low.source], key=str)
    assert high.sources(file) == [low.source]
    asker.link.send(0x19, file.hash)
    assert len(asker.next_sources(file)) == 2

    low.close()
    wait_until(lambda: asker.sources(file) == [high.source], "the source to go")
    high.close()
    wait_until(lambda: site.api("index", "status")["files"] == 0, "the file to go")
    assert asker.search("film") == []


def test_a_new_login_replaces_the_same_clients_dead_link(site):
    file = listed("song.mp3")
    old = sharing(Subscriber(site.index), file)
    new = sharing(Subscriber(site.index, old.address, user=old.user), file)
    old.link.read_until_closed()
    assert "newer login" in old.messages()[-1]
    assert reachable(site).sources(file) == [new.source]


def test_obfuscation_details_are_given_to_those_who_ask(site):
    file = listed("song.mp3")
    seed = sharing(reachable(site, flags=0x719), file)
    asker = reachable(site)
    asker.link.send(0x23, wanted(file))
    answer = asker.link.expect(0x44).take("16sBIHB16s")
    assert answer == (file.hash, 1, seed.id, seed.port, 0x83, seed.user)


def test_call_backs_reach_only_low_ids_and_only_from_high_ids(site):
    high, low, other = reachable(site), Subscriber(site.index), Subscriber(site.index)
    high.link.send(0x1C, struct.pack("<I", low.id))
    assert low.link.expect(0x35).take("IH") == (high.id, high.port)
    for sender, target in ((other, low.id), (high, 999), (high, high.id)):
        sender.link.send(0x1C, struct.pack("<I", target))
        sender.link.expect(0x36)


def test_results_carry_counts_media_tags_and_a_source(site):
    song = listed("Édith Piaf - La Foule.mp3")
    seed = sharing(reachable(site), song, extra_tags={0xD0: "Piaf", 0xD4: 320})
    partial = sharing(Subscriber(site.index), song, complete=False)
    (result,) = Subscriber(site.index, flags=0).search("foule EDITH")
    assert (result["name"], result["id"], result["port"]) == (song.name, seed.id, seed.port)
    assert [result["tags"][tag] for tag in (0x15, 0x30, 0xD0, 0xD4)] == [2, 1, "Piaf", 320]

    sharing(partial, song)
    assert partial.search("ed2k::" + song.hash.hex())[0]["tags"][0x30] == 2


def test_pages_start_with_the_best_sourced_and_list_each_file_once(site):
    files = [listed(f"track {number}.mp3") for number in range(450)]
    seeds = [sharing(Subscriber(site.index), *files[-count:]) for count in (450, 250, 3)]
    link, pages = seeds[0].link, []
    link.send(0x16, b"\1" + text("track"))
    while True:
        body = link.expect(0x33)
        pages.append([read_record(body) for _ in range(body.take("I"))])
        if body.read() != b"\1":
            break
        link.send(0x21)
    results = sum(pages, [])
    assert [len(page) for page in pages] == [200, 200, 50]
    assert [result["tags"][0x15] for result in results] == [3] * 3 + [2] * 247 + [1] * 200
    assert {result["hash"] for result in results} == {file.hash for file in files}


def test_related_files_are_those_shared_alongside(site):
    first, second, unrelated = listed("a.mp3"), listed("b.mp3"), listed("c.mp3")
    fan = sharing(Subscriber(site.index), first, second)
    other = sharing(Subscriber(site.index), unrelated)
    for client in (fan, other):
        assert [r["name"] for r in client.search("related::" + first.hash.hex())] == ["b.mp3"]


def test_large_files_are_found_only_by_clients_that_can_take_them(site):
    seed = sharing(Subscriber(site.index), listed("disc.iso", 2**33 + 5))
    assert seed.search("disc")[0]["size"] == 2**33 + 5
    assert Subscriber(site.index, flags=0x19).search("disc") == []


def test_the_admin_api_reports_files_as_text(site):
    file = listed('<b>"Tom & Jerry"</b>|1.avi')
    seed = sharing(Subscriber(site.index), file)
    seed.sources(file)
    sync(seed)
    (result,) = site.api("index", "search?q=jerry%20TOM")["results"]
    assert (result["name"], result["sources"], result["cached"]) == (file.name, 1, False)
    assert result["link"].split("|")[3:5] == ["1000", file.hash.hex().upper()]
    (popular,) = site.api("index", "popular")["files"]
    assert (popular["name"], popular["requests"]) == (file.name, 1)
    assert site.http("index", "/api/v1/search")[0] == 400
    assert site.http("index", "/api/v1/popular?limit=many")[0] == 400
