import numpy as np
import pytest

from coverindex import Features, StoreError
from coverindex.features import salience
from coverindex.features.analysis import extract
from coverindex.features.model import RATE
from coverindex.features.spectrum import BINS
from coverindex.features.timbre import cepstral_changes
from support.songs import samples, song

NOTE_SAMPLES = 4 * 5 * 512  # four melody frames


def tone(pitch, count):
    phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * np.arange(count) / RATE
    return sum(np.sin(partial * phase) / partial for partial in range(1, 6))


@pytest.mark.parametrize("tuning", [0.0, 0.3])
def test_a_tune_stands_out_from_a_louder_held_chord(tuning):
    tune = np.array([62, 66, 71, 68, 73, 65, 70, 63, 75, 69] * 2)
    voice = np.concatenate([tone(pitch + tuning, NOTE_SAMPLES) for pitch in tune])
    chord = sum(tone(pitch + tuning, len(voice)) for pitch in (55, 60, 64))
    melody = extract([(0.03 * voice + 0.05 * chord).astype(np.float32)]).melody
    assert melody[2::4].argmax(axis=1).tolist() == ((tune - 69) % 12).tolist()


def test_the_kernel_equals_its_literal_twin():
    spectra = np.random.default_rng(0).random((7, BINS), np.float32) ** 3
    found, expected = np.zeros((2, 2, salience._USED_BINS), np.float32)
    salience._add_peaks(spectra, found, 2)
    for frame, row in enumerate(spectra, 2):
        for k in range(20, salience._USED_BINS):
            envelope = row[k - 20 : k + 20].mean()
            expected[frame // 5, k] += max(row[k] - envelope, 0) / np.sqrt(envelope)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_neither_blocks_nor_chunks_change_the_melody(monkeypatch):
    monkeypatch.setattr(salience, "_CHUNK", 37)
    pieces = extract(np.array_split(samples(1), 23))
    monkeypatch.undo()
    assert abs(pieces.melody.astype(int) - song(1).melody).max() <= 1


def test_the_melody_is_cut_and_stored_with_the_rest():
    part = Features.from_bytes(song(1).cut(13, 20).to_bytes())
    assert np.array_equal(part.melody, song(1).melody[56:142])
    assert np.array_equal(part.hpcp, song(1).hpcp[28:71])
    with pytest.raises(StoreError, match="damaged"):
        Features.from_bytes(part.to_bytes()[:100])


def test_timbre_follows_the_spectrum_and_not_the_gain():
    times = np.arange(5, 60, 0.25)
    loud, quiet, other = (
        cepstral_changes(each.fingerprint, times).ravel()
        for each in (song(1), extract([0.2 * samples(1)]), song(2))
    )
    assert np.corrcoef(loud, quiet)[0, 1] > 0.9
    assert abs(np.corrcoef(loud, other)[0, 1]) < 0.2
