import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from scipy.stats import ortho_group

from coverindex.methods import get_method
from coverindex.methods.timbre import compress, normalise, shape_images
from support.progressions import audio_track, compared

RATE = 16000
TIMBRE = get_method("timbre")


def curves(count=4):
    return np.random.default_rng(0).normal(size=(count, 60, 20)).cumsum(axis=1)


def groove(seed, *, tempo=120, kit=(300, 1200, 4000), beats=100):
    """Three drums of noise, with a pattern that never repeats and no harmony at all."""
    pattern, noise = np.random.default_rng(seed), np.random.default_rng([seed, tempo, *kit])
    step = round(RATE * 30 / tempo)
    samples = np.zeros((2 * beats, step))
    for hertz in kit:
        pole = 0.95 * np.exp(2j * np.pi * hertz / RATE)
        drum = lfilter([1], [1, -2 * pole.real, abs(pole) ** 2], noise.normal(size=samples.shape))
        accents = pattern.random(2 * beats) ** 3 * np.tile([1, 0.4], beats)
        samples += accents[:, None] * drum / drum.std() * np.exp(-6 * np.arange(step) / step)
    return (0.1 * samples.ravel()).astype(np.float32)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return audio_track(tmp_path_factory.mktemp("timbre") / "original.wav", groove(1), RATE)


def images_of(curves):
    return shape_images(normalise(curves.copy())[0])


def test_the_image_of_a_square_holds_its_sides_and_diagonals():
    square = np.array([[[5.0, 5], [9, 5], [9, 9], [5, 9]]])
    np.testing.assert_allclose(images_of(square)[0, 0], [0, 2**0.5, 2, 2**0.5], atol=1e-6)


def test_an_image_ignores_rotation_translation_and_scale():
    moved = 3.7 * curves() @ ortho_group.rvs(20, random_state=1) + np.arange(20)
    np.testing.assert_allclose(images_of(moved), images_of(curves()), atol=1e-6)


@pytest.mark.parametrize(("size", "tolerance"), [(60, 1e-5), (32, 0.03)])
def test_compression_keeps_frobenius_distances(size, tolerance):
    images = images_of(gaussian_filter1d(curves(), 1, axis=1))  # as a long window smooths
    vectors, pixels = compress(images, size), images.reshape(4, -1)
    np.testing.assert_allclose(cdist(vectors, vectors), cdist(pixels, pixels), rtol=tolerance)


def test_a_copy_matches_at_every_block_of_its_fastest_tempo(original):
    shapes = TIMBRE.prepare(original)
    result = TIMBRE.compare(shapes, shapes)
    assert result.score == max(len(blocks.windows) for blocks in shapes.tempos)
    assert result.query_span == result.match_span == pytest.approx((0, 50), abs=1)
    assert result.transpose_semitones is None


@pytest.mark.parametrize("tempo", [96, 150])
def test_a_groove_is_known_on_other_drums_at_another_tempo_and_level(original, tmp_path, tempo):
    played = 0.2 * groove(1, tempo=tempo, kit=(450, 1700, 5200))
    result = compared(TIMBRE, original, audio_track(tmp_path / "cover.wav", played, RATE))
    other = compared(TIMBRE, original, audio_track(tmp_path / "other.wav", groove(2), RATE))
    assert result.score > 2.5 * other.score
    assert result.tempo_ratio == pytest.approx(tempo / 120, rel=0.03)


def test_a_shared_section_is_located(original, tmp_path):
    medley = np.concatenate((groove(3, beats=60), groove(1)[10 * RATE : 40 * RATE]))
    result = compared(TIMBRE, original, audio_track(tmp_path / "medley.wav", medley, RATE))
    assert result.query_span == pytest.approx((10, 40), abs=5)
    assert result.match_span == pytest.approx((30, 60), abs=5)
    assert np.median(np.diff(result.path)) == pytest.approx(20, abs=0.3)
