"""A file above 4 GiB goes into the cache and out again."""

import json
import shutil
import types

import pytest

from support.caching import quick, wait_until_served
from support.files import BLOCK
from support.peers import Downloader
from support.subscriber import Subscriber

LINE = 2**32


@pytest.mark.full_speed
def test_bytes_on_both_sides_of_four_gibibytes(make_site, tmp_path):
    if shutil.disk_usage(tmp_path).free < 2 * LINE:
        pytest.skip("it needs 8 GiB of free disk")
    site = make_site(quick()).start("index", "cache")
    marked = bytes(range(251)) * 2000
    with open(tmp_path / "large.iso", "wb") as sparse:
        sparse.seek(LINE - BLOCK - 100)
        sparse.write(marked)
        size = sparse.tell()
    try:
        result = site.run("paddock", "pin", sparse.name, "--json", timeout=600)
        assert result.returncode == 0, result.stderr
        digest = json.loads(result.stdout)["hash"]
        # From rhash.
        assert digest == "26FACAABA5ED1C1BFC8C1C677A2BCB5A"
        file = types.SimpleNamespace(
            name="large.iso", hash=bytes.fromhex(digest), hex=digest, size=size
        )
        wait_until_served(site, file)
        asker = Subscriber(site.index)
        assert [found["size"] for found in asker.search("large")] == [size]
        assert asker.sources(file) == [site.cache]
        for compression in (False, True):
            downloader = Downloader(compression=compression)
            link = downloader.ask_for_slot(site.cache, file)
            link.expect(0x55)
            assert downloader.transfer(link, file, size - len(marked)) == marked
            assert bool(downloader.packed_bytes) == compression
    finally:
        shutil.rmtree(site.data_dir / "cache" / "files")
