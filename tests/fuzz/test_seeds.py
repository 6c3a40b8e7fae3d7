"""Each fuzzing target runs on its seeds, without atheris."""

import pytest

from fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_seeds_are_parsed_and_their_beginnings_end_cleanly(tmp_path, name):
    target = TARGETS[name](tmp_path)
    for seed in target.seeds():
        assert target.check(seed), seed
        for length in range(0, len(seed), 1 + len(seed) // 50):
            target.check(seed[:length])
