"""What xcorr, dtw, qmax and timbre promise alike, on audio."""

from dataclasses import astuple
from itertools import product

import numpy as np
import pytest

from coverd.sample import perform
from coverindex.methods import get_method
from support.progressions import audio_track

pytestmark = pytest.mark.parametrize("name", ["xcorr", "dtw", "qmax", "timbre"])


@pytest.fixture(scope="module")
def tracks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baselines")
    song = perform(1, seconds=45)
    sounds = {
        "song": song,
        "cover": perform(1, performer=1, semitones=-2, tempo=1.1, seconds=41),
        "other": perform(2, performer=2, seconds=45),
        "silence": np.zeros(20 * 22050, np.float32),
        "drone": 0.3 * np.sin(np.arange(20 * 22050) / 8).astype(np.float32),
        "blip": song[:2000],
        "scrap": song[: 5 * 22050],
    }
    return {key: audio_track(folder / f"{key}.wav", samples) for key, samples in sounds.items()}


def test_a_cover_outranks_another_song_and_silence(name, tracks):
    method = get_method(name)
    song = method.prepare(tracks["song"])
    order = ["cover", "other", "silence"]
    scores = [method.score(song, method.prepare(tracks[key])) for key in order]
    assert scores == sorted(set(scores), reverse=True)


def test_a_score_depends_on_the_pair_alone_and_the_quick_one_agrees(name, tracks):
    used, fresh = get_method(name), get_method(name)
    song, cover, other = (used.prepare(tracks[key]) for key in ("song", "cover", "other"))
    used.compare(other, cover)
    used.similarity(song, other)
    expected = fresh.score(fresh.prepare(tracks["song"]), fresh.prepare(tracks["cover"]))
    assert used.compare(song, cover).score == expected


def test_a_song_matches_itself_along_the_diagonal(name, tracks):
    method = get_method(name)
    song, other = method.prepare(tracks["song"]), method.prepare(tracks["other"])
    itself = method.compare(song, song)
    assert itself.score > method.score(song, other)
    assert itself.path[:, 0] == pytest.approx(itself.path[:, 1])


def test_any_pair_gives_finite_and_consistent_answers(name, tracks):
    method = get_method(name)
    prepared = {key: method.prepare(track) for key, track in tracks.items()}
    for (key_a, a), (key_b, b) in product(prepared.items(), repeat=2):
        result = method.compare(a, b)
        assert result.confidence is None
        *values, evidence, _, _, _, _ = astuple(result)
        assert all(np.isfinite(value).all() for value in values if value is not None)
        assert set(evidence) == {None}
        for key, span in ((key_a, result.query_span), (key_b, result.match_span)):
            assert span is None or 0 <= span[0] < span[1] <= tracks[key].features.duration
        picture = method.similarity(a, b)
        assert 0 <= picture.min() <= picture.max() <= 1
        if method.symmetric:
            assert method.score(b, a) == pytest.approx(result.score, abs=1e-4)
        if "silence" in (key_a, key_b):
            assert result.score <= 0
            assert values[1:] == [None] * 6
