from dataclasses import replace

import numpy as np
import pytest

from coverindex.ranker.pairing import PreparedTrack
from coverindex.shortlist import tunables
from coverindex.shortlist.signatures import Signature, Signatures
from support.songs import filler, song, without_melody


def signature(features):
    return Signature.of(PreparedTrack(features).passage(0))


def raised(features, semitones):
    chroma = np.roll(features.chroma.reshape(-1, 2, 12), semitones, axis=2).reshape(-1, 24)
    return replace(features, chroma=chroma, melody=np.roll(features.melody, semitones, axis=1))


def ask(signatures, features):
    probe = signatures.probe(signature(features))
    count = len(signatures.index)
    return probe.rank(*signatures.index.search(probe.vectors, count), count)


def holding(signatures, tracks):
    signatures.add([(serial, signature(each)) for serial, each in tracks.items()])
    return signatures


def test_a_signature_is_the_same_in_every_key():
    low, high = signature(song(1)), signature(raised(song(1), 5))
    assert (high.key - low.key) % 12 == 5
    np.testing.assert_allclose(high.vector, low.vector, atol=1e-5)


@pytest.mark.parametrize(("limit", "keys"), [(1000, 12), (1, 7)])
def test_a_cover_is_found_with_its_transposition(monkeypatch, limit, keys):
    monkeypatch.setattr(tunables, "ALL_KEYS_LIMIT", limit)
    signatures = holding(Signatures(), {number: song(number) for number in (1, 2, 3)})
    assert len(signatures.probe(signature(song(2))).vectors) == keys
    for semitones in range(12):
        votes = ask(signatures, raised(song(2, performer=1), -semitones))
        assert (votes.serials[0], votes.semitones[0]) == (2, semitones)


def test_of_two_tracks_with_the_same_chords_the_one_with_the_tune_comes_first():
    other_tune = replace(song(2), melody=song(3).melody)
    votes = ask(holding(Signatures(), {1: other_tune, 2: song(2)}), song(2, performer=1))
    assert votes.serials[:2].tolist() == [2, 1]


@pytest.mark.parametrize("sampled", [[], [1, 3]], ids=["sample with no melody", "mixed sample"])
def test_tracks_with_and_without_a_melody_find_each_other(sampled):
    fillers = {10 + number: filler(number) for number in range(30)}
    trained = Signatures.trained([*map(signature, [*fillers.values(), *map(song, sampled)])])
    holding(trained, fillers | {1: song(1), 2: without_melody(song(2))})
    assert ask(trained, without_melody(song(1, performer=1))).serials[0] == 1
    assert ask(trained, song(2, performer=1)).serials[0] == 2


def test_the_same_chords_count_alike_with_a_tuneless_query_whether_or_not_a_track_has_a_tune():
    signatures = holding(Signatures(), {1: song(2), 2: without_melody(song(2))})
    probe = signatures.probe(signature(without_melody(song(2, performer=1))))
    first, second = signatures.index.search(probe.vectors, 2)[0].max(axis=0)
    assert first == pytest.approx(second, rel=1e-4)


def test_a_query_at_several_tempos_is_nearer_to_a_faster_version():
    passage, faster = PreparedTrack(song(2)).passage(0), signature(song(2, tempo=1.25)).vector
    plain, spread = (Signature.of(passage, it) for it in ((1.0,), tunables.SIGNATURE_TEMPOS))
    assert spread.vector @ faster > plain.vector @ faster
