"""A short form of `./run soak kills`."""

import contextlib

from support.kills.trial import Trial


def test_kills_under_load_lose_nothing_that_was_promised(make_site):
    with contextlib.closing(Trial(make_site, seed=1)) as trial:
        trial.play(kills=8)
        while not (any(trial.on_record.values()) and trial.load.early_downloads):
            trial.play_round(["cache"])
