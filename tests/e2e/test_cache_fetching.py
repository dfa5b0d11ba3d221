"""How files get into the cache, and out again."""

import resource
import types

import pytest

from support.caching import crowd, make_popular, path_of, quick, state_of, wait_until_served
from support.files import PART, SharedFile, compressible
from support.peers import Downloader, Seed
from support.subscriber import Subscriber
from support.waiting import wait_until


@pytest.fixture
def site(make_site):
    return make_site(quick()).start("index", "cache")


def let_intervals_pass(site):
    """Once a file made popular now is cached, earlier requests have had their chance."""
    marker = SharedFile(f"marker {site.metric('cache', 'cache_admissions_total')}.bin", 10)
    Seed(site.index, marker)
    make_popular(site, marker)


@pytest.mark.parametrize(
    "size", [1, PART - 1, PART, PART + 1, 2 * PART - 1, 2 * PART, 2 * PART + 1]
)
def test_sizes_around_a_part_are_fetched_once_and_served_as_rhash_names_them(site, size):
    file = SharedFile("edge.bin", size)
    seed = Seed(site.index, file)
    make_popular(site, file)
    assert Subscriber(site.index).sources(file) == [site.cache]
    downloader = Downloader()
    assert downloader.download(site.cache, file) == file.data
    assert seed.sent == size

    link = downloader.dial(site.cache)
    link.send(0x51, file.hash)
    assert link.expect(0x52).read()[18:] == b"".join(file.hashset)


def test_it_fetches_from_high_and_low_ids_through_queues_and_packed_blocks(site):
    file = compressible("three parts.txt", 2 * PART + 500_000)
    kinds = [{}, {"low_id": True}, {"compression": True}]
    seeds = [Seed(site.index, file, held=True, **kind) for kind in kinds]
    make_popular(site, file, until="fetching")
    wait_until(lambda: all(seed.slot_requests for seed in seeds), "a place in each queue")
    assert Subscriber(site.index).sources(file) == [site.cache]

    for seed in seeds:
        seed.accepting.set()
    wait_until_served(site, file)
    assert all(seed.sent > 0 and seed.slot_requests == 1 for seed in seeds)
    assert path_of(site, file).read_bytes() == file.data


def test_a_bad_part_is_fetched_again_from_elsewhere(site):
    file = SharedFile("contested.bin", PART + 1000)
    Seed(site.index, file, corrupt=True)
    make_popular(site, file, until="fetching")
    wait_until(lambda: site.metric("cache", "cache_bad_parts_total"), "a bad part")
    link = Downloader().dial(site.cache)
    link.send(0x54, file.hash)
    assert link.receive()[1] == 0x60

    Seed(site.index, file)
    wait_until_served(site, file)
    assert Downloader().download(site.cache, file) == file.data
    assert "is corrupt" in site.log("cache")


def test_many_files_from_one_client_stay_below_its_ban_score(site):
    files = [SharedFile(f"ring tone {i}.mid", 8000) for i in range(12)]
    seed = Seed(site.index, *files)
    make_popular(site, *files[:9])
    for file in files[9:]:
        make_popular(site, file)
    assert seed.slot_requests == 1


def test_a_fetch_resumes_after_a_kill(site):
    file = SharedFile("long.bin", 2 * PART + 1000)
    seed = Seed(site.index, file)
    seed.stop_at = PART
    make_popular(site, file, until="fetching")
    wait_until(lambda: seed.sent >= PART, "the first part")
    # Changes reach the disk in order, so this one's completion shows that the part is recorded.
    let_intervals_pass(site)
    let_intervals_pass(site)
    site.kill("cache")

    seed.stop_at = None
    site.start("cache")
    wait_until_served(site, file)
    assert seed.sent == file.size
    assert Downloader().download(site.cache, file) == file.data


def test_restarts_do_not_run_up_a_ban(site):
    file = SharedFile("wanted.bin", 1000)
    seed = Seed(site.index, file, held=True)
    make_popular(site, file, until="fetching")
    for restart in range(1, 7):
        wait_until(lambda: len(seed.links) > restart or seed.slot_requests >= 4, "the cache's call")
        wait_until(lambda: seed.slot_requests >= min(restart, 4), "its request")
        assert site.stop("cache") == 0
        site.start("cache")
    let_intervals_pass(site)
    assert seed.slot_requests == 4


def test_one_client_asking_a_thousand_times_admits_nothing(make_site):
    site = make_site({**quick(), "index": {"requests_per_minute": 0}}).start("index", "cache")
    file = SharedFile("pushy.bin", 1000)
    seed = Seed(site.index, file)
    address = Subscriber(site.index).address
    for port in range(10):
        pushy = Subscriber(site.index, address, port=port + 1)
        for _ in range(100):
            assert pushy.sources(file) == [seed.source]
    let_intervals_pass(site)
    assert state_of(site, file) is None
    assert seed.slot_requests == 0


def test_a_false_size_does_not_spoil_the_file(site):
    file = SharedFile("true.bin", 300_000)
    lie = types.SimpleNamespace(name="lie.bin", hash=file.hash, size=5000)
    liar = Subscriber(site.index)
    liar.offer(lie)
    liar.sources(lie)
    Seed(site.index, file)
    make_popular(site, file)
    assert Downloader().download(site.cache, file) == file.data


def test_a_fetch_without_progress_gives_its_room_back(make_site):
    site = make_site(quick(capacity=1500, fetch_timeout="1s")).start("index", "cache")
    stuck, other = SharedFile("stuck.bin", 1000), SharedFile("other.bin", 1000)
    Seed(site.index, stuck, held=True)
    Seed(site.index, other)
    make_popular(site, stuck, until="fetching")
    make_popular(site, other)
    assert site.metric("cache", "cache_departures_total", reason="no_progress") >= 1


def test_replacement_keeps_within_capacity_and_spares_a_running_download(make_site):
    site = make_site(quick(capacity=2_500_000, stall_timeout="1m")).start("index", "cache")
    busy, idle, new = (SharedFile(f"{name}.bin", 1_000_000) for name in ("busy", "idle", "new"))
    seed = Seed(site.index, busy, idle, new)
    make_popular(site, busy, idle)
    # Having been sent, `idle` outranks `busy`.
    downloader = Downloader()
    with crowd(site) as ask:
        ask(idle)
        downloader.download(site.cache, idle)
    link = downloader.ask_for_slot(site.cache, busy)
    link.expect(0x55)
    asker = Subscriber(site.index)
    assert asker.sources(idle) == [site.cache]

    make_popular(site, new)
    assert [state_of(site, file) for file in (busy, idle)] == ["stored", None]
    assert not path_of(site, idle).exists()
    assert asker.next_sources(idle) == [seed.source]
    assert downloader.transfer(link, busy) == busy.data

    site.reload("cache", {"cache": {"capacity": 1_000_000}})
    assert [state_of(site, file) for file in (busy, new)] == ["stored", None]


def test_a_file_that_cannot_be_written_costs_its_source_nothing(make_site):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    site = make_site(quick()).start("index").start("cache", preexec_fn=limit_file_size)
    large = SharedFile("large.bin", 3_000_000)
    seed = Seed(site.index, large)
    with crowd(site) as ask:
        wait_until(
            lambda: ask(large) and "cannot make room" in site.log("cache"), "a message", step=0.2
        )
    let_intervals_pass(site)
    assert (seed.sent, state_of(site, large)) == (0, None)


@pytest.mark.parametrize("strategy", "random fifo lru lfu lsb sieve s3fifo gdsf gain".split())
def test_every_strategy_runs_in_the_live_cache(make_site, strategy):
    site = make_site(quick(strategy=strategy)).start("index", "cache")
    file = SharedFile("any.bin", 50_000)
    Seed(site.index, file)
    make_popular(site, file, size=6)
    assert Downloader().download(site.cache, file) == file.data
