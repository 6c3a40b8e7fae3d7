"""Fails when the features of fixed audio change and FEATURE_VERSION does not.

After raising the version, store its results: python tests/index/features/test_stored_results.py
"""

from pathlib import Path

import numpy as np
import pytest

from coverindex.features.analysis import extract
from coverindex.features.fingerprint import unpack
from coverindex.features.model import FEATURE_VERSION, RATE

STORED = Path(__file__).parent / "data" / f"features_{FEATURE_VERSION}.npz"


def audio():
    """Chords 20 cents sharp over faint noise, then loud noise alone, then silence."""
    time = np.arange(RATE) / RATE
    chords = [
        sum(
            np.sin(2 * np.pi * 440 * 2 ** ((root + note - 68.8) / 12) * partial * time) / partial
            for note in (0, 12, 16, 19, 26)
            for partial in range(1, 6)
        )
        * np.exp(-2 * time)
        for root in (40, 45, 47, 36, 43, 50, 41, 48)
    ]
    # The legacy generator, because numpy promises that its stream never changes.
    noise = np.random.RandomState(0).normal(size=14 * RATE)
    sound = [0.05 * np.concatenate(chords) + 0.002 * noise[: 8 * RATE], 0.05 * noise[8 * RATE :]]
    return np.concatenate([*sound, np.zeros(RATE)]).astype(np.float32)


def results():
    features = extract([audio()])
    level, depths = unpack(features.fingerprint)
    arrays = {name: getattr(features, name) for name in ("hpcp", "chroma", "melody")}
    return arrays | {"level": level, "depths": depths}


@pytest.mark.parametrize("name", ["hpcp", "chroma", "melody", "level", "depths"])
def test_features_are_those_stored_for_their_version(name):
    assert STORED.exists(), f"store the results of this version: python {__file__}"
    with np.load(STORED) as stored:
        expected, found = stored[name].astype(int), results()[name].astype(int)
    advice = "the features have changed: raise FEATURE_VERSION"
    assert found.shape == expected.shape, advice
    # Another CPU may round a value the other way, or put a peak in the next histogram step.
    difference = abs(found - expected)
    assert difference.mean() < 0.05, advice
    assert (difference > 1).mean() < 0.005, advice


if __name__ == "__main__":
    if STORED.exists():
        raise SystemExit(f"{STORED} exists already: raise FEATURE_VERSION first")
    for older in STORED.parent.glob("features_*.npz"):
        older.unlink()
    np.savez_compressed(STORED, **results())
