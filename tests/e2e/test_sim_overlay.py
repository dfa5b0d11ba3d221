"""paddock-sim overlay, as a user runs it."""

import csv
import io
import math

import pytest

from support.sim import by, charts_drawn, report, run

NETWORK = "overlay --only network --peers 200 --runs 2 --set network.files=400".split()
NETWORK += "--set network.cache.count=8 --set network.cache.files=15".split()
SITES = "overlay --only sites --runs 2 --set duration=8h --set warm_up=4h".split()
SITES += "--set files.catalogue.count=300 --set files.catalogue.requests_per_hour=4".split()
SMALL = """\
runs: 2
duration: 2h
cache:
  capacity: 50 MB
files:
  songs:
    count: 100
    requests_per_hour: 10
    zipf_exponent: 1
sites:
  count: 4
network:
  peers: 40
  files: 50
  s_peer_share: 75%
  cache:
    count: 4
"""


def by_two(first, second, rows):
    return {(row[first], row[second]): row for row in rows}


@pytest.fixture(scope="module")
def network():
    return report(*NETWORK)


@pytest.fixture(scope="module")
def sites():
    return report(*SITES)


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.yaml"
    path.write_text(SMALL)
    return path


def test_the_hybrid_joins_faster_than_a_ring_and_asks_fewer_peers_than_flooding(network):
    rows = by_two("network", "caching", network["results"])
    hybrid, ring, flooding = (rows[name, "none"] for name in ["hybrid", "ring", "flooding"])
    assert flooding["join_latency"] < hybrid["join_latency"] < ring["join_latency"] / 2
    assert hybrid["upkeep_messages"] < ring["upkeep_messages"] / 5
    assert ring["lookup_messages"] < hybrid["lookup_messages"] < flooding["lookup_messages"] / 10
    # Chord takes half of log2(n) hops to the key's predecessor, one to its owner and one back.
    assert ring["lookup_messages"] == pytest.approx(math.log2(200) / 2 + 2, rel=0.1)


@pytest.mark.parametrize("name", ["hybrid", "ring", "flooding"])
def test_top_caching_keeps_fewer_copies_and_hits_more(network, name):
    rows = by_two("network", "caching", network["results"])
    none, alone, top = (rows[name, caching] for caching in ["none", "independent", "top"])
    assert none["hit_ratio"] == 0 < alone["hit_ratio"] < top["hit_ratio"]
    assert top["copies_per_file"] < alone["copies_per_file"]
    assert top["lookup_latency"] < none["lookup_latency"]


def test_a_hybrid_without_s_peers_is_the_pure_ring(network):
    ring = by_two("network", "caching", network["results"])["ring", "none"]
    shares = by("s_peer_share", network["s_peer_shares"])
    assert all(shares[0][key] == ring[key] for key in ring.keys() - {"network", "caching"})
    assert shares[0.99]["lookup_messages"] > 3 * shares[0.5]["lookup_messages"]


def test_lookups_fail_only_by_crashes_or_the_ttl():
    calm = [*NETWORK, "--set", "network.crash_share=0", "--sweep", "network.ttl=1,100"]
    rows = [row for row in report(*calm)["results"] if row["caching"] == "none"]
    failed = {(row["swept_value"], row["network"]): row["failure_ratio"] for row in rows}
    assert [failed["100", name] for name in ["hybrid", "ring", "flooding"]] == [0, 0, 0]
    assert failed["1", "ring"] == 0 < failed["1", "hybrid"] < failed["1", "flooding"]


@pytest.mark.parametrize("strategy", ["imu", "gain"])
def test_three_joined_caches_beat_three_independent_ones(sites, strategy):
    rows = by_two("strategy", "caches", sites["sites"])
    alone, joined, single = (rows[strategy, kind] for kind in ["independent", "joined", "single"])
    assert joined["workload_multiple"] == pytest.approx(3, abs=0.001)
    assert alone["byte_hit_ratio"] + 0.1 < joined["byte_hit_ratio"]
    assert joined["byte_hit_ratio"] == pytest.approx(single["byte_hit_ratio"], abs=0.03)
    assert alone["between_sites_bytes"] == 0
    # With one copy of a file, two of three subscribers are at another site.
    assert joined["between_sites_ratio"] == pytest.approx(
        joined["byte_hit_ratio"] * 2 / 3, abs=0.03
    )


def test_further_copies_trade_hits_for_traffic_between_sites(sites):
    rows = by("requests_per_copy", sites["requests_per_copy"])
    for key in ["byte_hit_ratio", "between_sites_ratio", "upload_imbalance"]:
        assert rows[1][key] < rows[0][key]


def test_a_change_of_sites_moves_only_its_share_of_the_files(sites):
    rows = by("change", sites["site_changes"])
    moved = [rows[change]["moved_ratio"] for change in ["none", "join", "leave"]]
    assert moved == [0, pytest.approx(1 / 4, abs=0.06), pytest.approx(1 / 3, abs=0.06)]
    assert rows["join"]["fill_between_sites_bytes"] > rows["join"]["fill_bytes"]
    assert rows["leave"]["byte_hit_ratio"] < rows["none"]["byte_hit_ratio"]


def test_output_depends_on_the_seed_but_not_on_the_threads_or_the_encoding(small):
    first = report("overlay", small, "--threads", 1)
    other = report("overlay", small, "--seed", 2)
    assert other["results"] != first["results"] and other["sites"] != first["sites"]
    small.write_bytes(SMALL.upper().replace("\n", "\r\n").encode("utf-16"))
    assert report("overlay", small, "--threads", 3) == first


@pytest.mark.parametrize(
    "sweep, tables",
    [
        ("--s-peers 0,50%", {"results"}),
        ("--sites 1,2", {"sites"}),
        ("--requests-per-copy 0,5", {"results", "sites"}),
    ],
)
def test_a_sweep_runs_the_halves_that_it_changes(small, sweep, tables):
    found = report("overlay", small, *sweep.split())
    assert found.keys() & {"results", "sites"} == tables
    for table in tables:
        assert {row["swept_value"] for row in found[table]} == set(sweep.split()[1].split(","))


@pytest.mark.parametrize(
    "settings",
    [
        "network.peers=2 network.cache.count=2 network.crash_share=1 network.mean_stay=20s",
        "network.s_peer_share=100% network.children=1 network.fingers=no",
        "network.mean_stay=0 network.lookups_per_hour=0 files.songs.requests_per_hour=0",
        "network.cache.files=0 network.ttl=0 cache.capacity=0 sites.count=1",
        "network.notice_after=9h network.warm_up=0 sites.size_ratio=1000 cache.unit=part",
    ],
)
def test_extreme_settings_give_ratios_in_range(small, settings):
    found = report("overlay", small, *(f"--set={setting}" for setting in settings.split()))
    for row in found["results"]:
        assert row["hit_ratio"] is None or 0 <= row["hit_ratio"] <= 1 - row["failure_ratio"] + 1e-9
    assert all(0 <= row["byte_hit_ratio"] <= 1 for row in found["sites"])


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("--only ring", "--only: 'ring' is not one of: network, sites"),
        ("--only network --sites 2,3", "--sites: sites.count: has no effect with --only network"),
        ("--sites 0", "--sites: sites.count: '0' is not a whole number from 1"),
        ("--s-peers 90", "write it like 0.25 or 25%"),
        ("--set network.tll=3", "network.tll: unknown key; the keys under network are: "),
        ("--set network.duration=1h", "--set: network.duration: 'network.warm_up' must be less"),
        ("--set network.delay.nearest=1s", "cannot be quicker to reach than the nearest"),
        ("--peers 5 --set network.cache.count=6", "there cannot be more caches than peers"),
        ("--set network.mean_stay=1ms", "over 10 million peers would leave in one run"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    result = run("overlay", *arguments.split())
    assert (result.returncode, result.stdout) == (2, "") and message in result.stderr


def test_csv_and_the_page_have_the_results(small, tmp_path):
    page = tmp_path / "report.html"
    result = run("overlay", small, "--csv", "-", "--report", page)
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    found = report("overlay", small)
    assert [float(row["hit_ratio"]) for row in rows] == [r["hit_ratio"] for r in found["results"]]
    assert charts_drawn(page) == len(found["charts"]) == 9
    assert "Joined caches: 4 sites with 47.7 MiB" in page.read_text()
