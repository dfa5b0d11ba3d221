"""200 SIGKILLs at random moments under load. docs/operating/faults.md says what must hold."""

import contextlib
import os
import random
import struct
import zlib

import pytest

from support.caching import path_of
from support.databases import query
from support.kills.trial import Trial


def test_nothing_that_was_promised_is_lost(make_site):
    seed = int(os.environ.get("SOAK_SEED", random.randrange(10**6)))
    with contextlib.closing(Trial(make_site, seed)) as trial:
        trial.play(int(os.environ.get("SOAK_KILLS", 200)))
        print(trial.summary())
        assert trial.load.early_downloads > 0
        # Counts are stored each second. The rest is for a busy machine.
        assert trial.longest_unstored < 3


def held_paths(trial):
    return [path_of(trial.site, trial.load.files[file]) for file in trial.witness.held]


def lose_a_file(trial):
    held_paths(trial)[0].unlink()


def leave_an_orphan(trial):
    held_paths(trial)[0].with_name("leftover").write_bytes(b"x")


def alter_files_and_their_sums(trial):
    for path in held_paths(trial):
        with open(path, "r+b") as content, open(f"{path}.sums", "r+b") as sums:
            altered = content.read(10240)[::-1]
            os.pwrite(content.fileno(), altered, 0)
            sums.write(struct.pack("<I", zlib.crc32(altered)))


def edit(database, sql):
    return lambda trial: query(trial.site.data_dir / database, sql)


SABOTAGE = {
    "files were lost": lose_a_file,
    "used_bytes to agree": leave_an_orphan,
    "wrong byte": alter_files_and_their_sums,
    "record was lost": edit("cache/usage.db", "UPDATE usage SET bytes_from_cache = 1"),
    "counted twice": edit("cache/usage.db", "UPDATE usage SET bytes_from_cache = 1000000"),
    "block was lost": edit("index/control.db", "DELETE FROM blocks WHERE rowid = 1"),
    "start was lost": edit("index/presence.db", "DELETE FROM contexts"),
}


@pytest.mark.parametrize("complaint", SABOTAGE)
def test_the_checks_notice_sabotage(make_site, complaint):
    with contextlib.closing(Trial(make_site, seed=1)) as trial:
        while not (any(trial.on_record.values()) and trial.load.attached):
            trial.play_round(["cache"])
        with pytest.raises(AssertionError, match=complaint):
            trial.play_round(["index", "cache"], lambda: SABOTAGE[complaint](trial))
            trial.check_at_the_end()
