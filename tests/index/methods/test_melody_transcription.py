import numpy as np
import pytest
from scipy.stats import multivariate_normal

from coverindex.features.model import RATE
from coverindex.features.stft import Stft
from coverindex.methods.features.notes import note_levels
from coverindex.methods.melody.transcription import (
    HOP_SECONDS,
    LOWEST,
    notes_key,
    rectify,
    strength,
    suppress_accompaniment,
    transcribe,
)
from coverindex.methods.melody.vocals import RELEVANCE, Mixture, glide
from support.tones import tones, wandering


def at(values, seconds):
    return values[np.rint(np.asarray(seconds) / HOP_SECONDS).astype(int)]


def between(values, start, end):
    return values[round(start / HOP_SECONDS) : round(end / HOP_SECONDS)]


@pytest.mark.parametrize("note", [41, 57, 69, 100])
def test_a_sine_has_its_level_at_its_note(note):
    stft = Stft(np.hanning(4096), 4096, size=8192)
    (spectrum,) = stft.add(tones([note], 1, partials=[1], level=0.5))
    levels = note_levels(np.abs(spectrum), stft.hertz(RATE), 28, 102)
    assert (28 + levels.argmax(axis=1) == note).all()
    assert levels.max(axis=1) == pytest.approx(0.5, rel=0.05)


def test_block_sizes_do_not_change_the_transcription():
    audio = tones(wandering(0, 12), 0.4)
    whole, pieces = transcribe([audio]), transcribe(np.array_split(audio, 173))
    for key, values in whole.items():
        np.testing.assert_array_equal(pieces[key], values)


@pytest.mark.parametrize("salience", ["harmonics", "octaves"])
def test_summation_finds_a_fundamental_weaker_than_its_octave(salience):
    notes = wandering(1, 16, 52, 67)
    arrays = transcribe([tones(notes, 0.5, partials=(0.7, 1.0, 0.5, 0.6))])
    found = at(arrays[notes_key(salience, False)], 0.2 + 0.5 * np.arange(16))
    np.testing.assert_array_equal(found, notes)


def test_octave_summation_is_equation_4():
    levels = np.zeros((1, 71), np.float32)
    levels[0, 72 - LOWEST] = 1
    total = strength(levels, "octaves")[0]
    found = {LOWEST + index: total[index] for index in np.flatnonzero(total)}
    assert found == pytest.approx({72: 1.0, 60: 0.8, 48: 0.64})


def test_suppression_is_equation_6():
    strengths = np.random.default_rng(0).random((40, 3))
    suppressed = suppress_accompaniment(strengths, 2, 5)
    for t in range(5, 35):
        around = np.concatenate((strengths[t - 5 : t - 1], strengths[t + 2 : t + 6]))
        np.testing.assert_allclose(suppressed[t], strengths[t] - around.mean(axis=0), atol=1e-12)


@pytest.mark.parametrize("salience", ["harmonics", "octaves"])
def test_suppression_hears_the_tune_over_a_louder_drone(salience):
    notes = wandering(2, 24, 65, 74)
    arrays = transcribe([tones(notes, 0.5) + tones([59] * 24, 0.5, level=0.3)])
    middles = 0.2 + 0.5 * np.arange(24)
    assert np.mean(at(arrays[notes_key(salience, False)], middles) == 59) > 0.8
    assert np.mean(at(arrays[notes_key(salience, True)], middles) == notes) > 0.8


def test_rectification_moves_only_outliers_and_by_the_fewest_octaves():
    notes = np.array([60, 72, 48, 73, 47, 85, 35])
    assert rectify(notes, 24).tolist() == [60, 72, 48, 61, 59, 61, 59]
    assert rectify(notes, 96).tolist() == notes.tolist()


def test_vibrato_glides_and_steady_notes_and_noise_do_not():
    def mean_glide(audio):
        (spectrum,) = Stft(np.hamming(1024), 256, size=2048).add(audio)
        return glide(np.abs(spectrum)[:, 46:650]).mean()

    noise = np.random.default_rng(0).normal(0, 0.1, 3 * RATE)
    assert mean_glide(tones([64], 3, vibrato_semitones=0.5)) > 0.2
    assert mean_glide(tones([64], 3) * np.linspace(1, 0, 3 * RATE)) < 0.02
    assert mean_glide(noise) < 0.02
    assert mean_glide(np.zeros(RATE)) == 0


def test_a_mixture_finds_two_clusters_and_gives_their_density():
    random = np.random.default_rng(0)
    frames = np.concatenate((random.normal(-3, 0.5, (600, 2)), random.normal(2, 1, (200, 2))))
    mixture = Mixture.fit(frames, 2)
    assert mixture.weights == pytest.approx([0.75, 0.25], abs=0.01)
    np.testing.assert_allclose(mixture.means, [[-3, -3], [2, 2]], atol=0.2)
    np.testing.assert_allclose(mixture.variances, [[0.25, 0.25], [1, 1]], rtol=0.25)
    density = sum(
        weight * multivariate_normal(mean, np.diag(variance)).pdf(frames)
        for weight, mean, variance in zip(
            mixture.weights, mixture.means, mixture.variances, strict=True
        )
    )
    np.testing.assert_allclose(mixture.log_likelihood(frames), np.log(density))


def test_adaptation_moves_a_mean_by_the_evidence_for_it():
    mixture = Mixture(np.array([0.5, 0.5]), np.array([[0.0], [50.0]]), np.ones((2, 1)))
    adapted = mixture.adapted(np.full((int(RELEVANCE), 1), 2.0))
    np.testing.assert_allclose(adapted.means, [[1.0], [50.0]])
    np.testing.assert_allclose(mixture.adapted(np.zeros((0, 1))).means, mixture.means)


def test_long_instrumental_passages_are_removed_and_a_breath_is_not():
    backing = sum(tones(np.tile([48, 53, 55, 53], 8) + third, 2, level=0.04) for third in (0, 4, 7))
    voice = tones(wandering(3, 128), 0.5, partials=1 / np.arange(1, 9), vibrato_semitones=0.5)
    for start, end in ((0, 10), (20, 21), (32, 44)):
        voice[start * RATE : end * RATE] = 0
    hiss = np.random.default_rng(0).normal(0, 0.002, len(voice))
    vocal = transcribe([backing[: len(voice)] + voice + hiss])["vocal"]
    assert between(vocal, 0, 8).mean() < 0.15
    assert between(vocal, 34, 42).mean() < 0.15
    assert between(vocal, 11, 31).all()
    assert between(vocal, 45, 63).all()


def test_music_that_is_the_same_throughout_is_kept_whole():
    audio = tones(np.tile([60, 64, 67, 62], 15), 0.5, vibrato_semitones=0.5)
    assert transcribe([audio])["vocal"].all()


def test_silence_is_neither_sounding_nor_vocal():
    arrays = transcribe([tones([60], 2), np.zeros(2 * RATE, np.float32)])
    for key in ("sounding", "vocal"):
        assert between(arrays[key], 0, 1.9).all()
        assert not between(arrays[key], 2.1, 4).any()


def test_no_audio_gives_empty_arrays():
    assert {len(values) for values in transcribe([]).values()} == {0}
