"""Other speeds and edits of one recording, in queries and in reports."""

import numpy as np
import pytest
import soxr

from coverd.reports.reporter import Reporter
from coverindex import compare
from coverindex.features.analysis import extract
from coverindex.features.model import RATE
from coverindex.search.searcher import Searcher
from support.songs import samples, song


@pytest.fixture(scope="module")
def tracks():
    audio = samples(1)
    return {
        "original": song(1),
        "fast": extract([soxr.resample(audio, 1.04 * RATE, RATE)]),
        "edit": extract([np.concatenate([audio[: 30 * RATE], audio[55 * RATE :]])]),
        "cover": song(1, performer=1, semitones=2),
    }


def test_a_variant_is_a_cover_of_the_same_recording(tracks):
    fast, edit, cover = (compare(song(1), tracks[name]) for name in ("fast", "edit", "cover"))
    assert (fast.relation, fast.same_recording, fast.differences) == ("cover", True, ("speed",))
    assert fast.tempo_ratio == pytest.approx(1.04, abs=0.003)
    assert (edit.differences, edit.tempo_ratio, edit.confidence) == (("edit",), 1, 1)
    assert (cover.relation, cover.same_recording, cover.differences) == ("cover", False, ())


def test_variants_are_one_performance_among_covers(tracks, tmp_path):
    with Searcher(tmp_path) as searcher:
        for name, features in tracks.items():
            searcher.add_features(name, features)
        assert [match.same_recording for match in searcher.query("original")] == [True, True, False]
        report = Reporter(searcher, tmp_path).report()
    (variants,), (covers,) = report["variants"], report["covers"]
    longest, *others = variants["files"]
    assert longest["path"] == "original"
    assert {file["path"]: file["differences"] for file in others} == {
        "fast": ["speed"],
        "edit": ["edit"],
    }
    folded = {file["path"]: {it["path"] for it in file["duplicates"]} for file in covers["files"]}
    assert folded == {"original": {"fast", "edit"}, "cover": set()}
    assert report["duplicates"] == []
