"""--read-through in compare, replay and swarm."""

import pytest
from support.sim import by, report, run

SMALL_SWARM = ["swarm", "--peers", "500", "--duration", "6h", "--runs", "1", "--strategy", "gain"]
SMALL_COMPARE = ["drift", "--runs", "1", "--no-sizing", "--strategy", "imu,gain"]


@pytest.fixture
def replay(tmp_path):
    """Replays a trace in which each of twenty files is requested twice in a row."""
    trace = tmp_path / "trace.csv"
    trace.write_text("time,file,size\n" + "".join(f"{i},{i // 2},1000\n" for i in range(40)))
    return ["replay", str(trace), "--capacity", "100kB", "--strategy", "gain"]


def test_a_file_that_is_requested_twice_saves_one_copy(replay):
    off, on = report(*replay, "--read-through", "off,all")["results"]
    assert (off["saved_bytes"], off["read_through_bytes"]) == (0, 0)
    assert (on["hits"], on["fill_bytes"]) == (20, 0)
    assert on["saved_ratio"] == on["byte_hit_ratio"] == on["read_through_ratio"] == 0.5


def test_the_flag_alone_means_all_wherever_it_stands(replay):
    expected = report(*replay, "--set", "cache.read_through=all")["results"]
    assert report(*replay, "--read-through")["results"] == expected
    assert report(replay[0], "--read-through", *replay[1:])["results"] == expected
    assert report(replay[0], "--read-through", "all", *replay[1:])["results"] == expected
    assert report(*replay)["results"] != expected


def test_compare_stays_within_the_bound_and_a_larger_share_reads_more_through():
    found = report("compare", "--read-through", *SMALL_COMPARE, "--read-through-share", "2%,20%")
    for row in found["results"]:
        assert 0 < row["saved_ratio"] <= row["byte_hit_ratio"]
        assert row["byte_hit_ratio"] <= found["bounds"][0]["byte_hit_ratio"]
    small, large = (row for row in found["results"] if row["strategy"] == "gain")
    assert 0 < small["read_through_ratio"] < large["read_through_ratio"]


def test_read_through_takes_load_off_the_swarm():
    off, on = (
        by("source_hiding", report(*SMALL_SWARM, "--read-through", mode)["all_files"])
        for mode in ("off", "all")
    )
    assert on["no_cache"] == off["no_cache"]
    assert on["exclusive"]["read_through_bytes"] > 0
    assert on["exclusive"]["mobile_upload_bytes"] < off["exclusive"]["mobile_upload_bytes"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare --read-through unreachable", "every peer in the model can reach every other"),
        ("swarm --read-through some", "'some' is not one of: off, unreachable, all"),
        ("compare --read-through --read-through-share 2", "'2' is not a share"),
        ("compare --read-through --read-through-share 0", "must be above 0"),
        ("swarm --read-through --set cache.serve_while_fetching=no", "must be true"),
        ("overlay --set cache.read_through=all", "is not modelled for joined caches"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    result = run(*arguments.split())
    assert result.returncode == 2
    assert message in result.stderr
