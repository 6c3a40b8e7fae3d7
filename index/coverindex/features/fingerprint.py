"""A coarse spectrogram that tells one performance of a song from another.

Codecs keep the energy in each band, and gain, EQ and compression shift whole rows or columns
of its logarithm. Levels are therefore kept, not the signs of their differences as in
hash-like fingerprints: a near tie may flip a sign, but only other sound moves a level far.

A frame takes FRAME_BYTES: the level of its strongest band, then four bits for each band,
which say how far below the strongest it lies.
"""

import numpy as np

BANDS = 34
FRAME_BYTES = 1 + BANDS // 2
#: The step of a band's level. The last of the 16 steps means "this far down, or further".
BAND_STEP_DB = 2.0
DEEPEST = 15

POOLED = 8
FRAME_SECONDS = POOLED * 512 / 11025
# Bands of 1.6 semitones, from 150 Hz to what a sample rate of 8 kHz still holds.
EDGES = np.round(np.geomspace(150, 3500, BANDS + 1) * 2048 / 11025).astype(np.intp)
#: Levels are whole decibels from here, where a full-scale tone is near 0 dB. 0 is silence.
SILENCE_DB = -105.0


def unpack(fingerprint: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's level in dB above silence, and (frames, BANDS) steps below that level."""
    count = len(fingerprint) // FRAME_BYTES
    frames = fingerprint[: count * FRAME_BYTES].reshape(count, FRAME_BYTES)
    depths = np.concatenate([frames[:, 1:] >> 4, frames[:, 1:] & 15], axis=1)
    return frames[:, 0].astype(np.float32), depths
