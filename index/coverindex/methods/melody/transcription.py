"""From audio to the most likely sung note of each frame (Tsai, Yu and Wang 2008, section 4)."""

from collections.abc import Iterable

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d

from coverindex.features.model import RATE
from coverindex.features.stft import Stft
from coverindex.features.track import Arrays, Extractor
from coverindex.methods.features.notes import SILENCE, note_hertz, note_levels
from coverindex.methods.melody.vocals import find_vocals, glide

WINDOW = 1024  # 93 ms
HOP = 256
HOP_SECONDS = HOP / RATE
#: The MIDI notes that can be sung: 87 to 988 Hz.
LOWEST, HIGHEST = 41, 83
#: Equation 6 takes what sounds from 1 to 3 seconds either side of a frame to be accompaniment.
NEAR, FAR = round(1 / HOP_SECONDS), round(3 / HOP_SECONDS)
#: The semitones above a note at which its partials are summed, and the weight of each next one.
PARTIALS = {"harmonics": (0, 12, 19, 24, 28), "octaves": (0, 12, 24)}
DECAY = 0.8

_TOP = HIGHEST + max(PARTIALS["harmonics"])
_BASS_HERTZ = 150.0
_FLOOR_SEMITONES = 7
_SMOOTHING_FRAMES = 5
_VOICE_HERTZ = (250.0, 3500.0)
_CEPSTRA = 20
_MEL_EDGES_HERTZ = 700 * np.expm1(np.linspace(np.log1p(100 / 700), np.log1p(5000 / 700), 33))


def strength(levels: np.ndarray, salience: str) -> np.ndarray:
    """Equation 4, sub-harmonic summation: (frames, notes from LOWEST to HIGHEST).

    `levels` start at LOWEST. "octaves" sums them as they are. "harmonics" first turns the bass
    down and keeps only what stands above its neighbours, so that drums and loudness count less.
    """
    if salience == "harmonics":
        hertz = note_hertz(LOWEST + np.arange(levels.shape[1], dtype=np.float32))
        levels = np.sqrt(levels / (1 + (_BASS_HERTZ / hertz) ** 2))
        levels = np.maximum(levels - uniform_filter1d(levels, _FLOOR_SEMITONES, axis=1), 0)
        levels = uniform_filter1d(levels, _SMOOTHING_FRAMES, axis=0)
    total = np.zeros((len(levels), HIGHEST - LOWEST + 1), np.float32)
    for rank, above in enumerate(PARTIALS[salience]):
        total += DECAY**rank * levels[:, above : above + total.shape[1]]
    return total


def suppress_accompaniment(strengths: np.ndarray, near: int = NEAR, far: int = FAR) -> np.ndarray:
    """Equation 6: less each note's mean from `near` to `far` frames before and after."""
    outer, inner = 2 * far + 1, 2 * near - 1
    around = outer * uniform_filter1d(strengths, outer, axis=0)
    around -= inner * uniform_filter1d(strengths, inner, axis=0)
    return strengths - around / (outer - inner)


def rectify(notes: np.ndarray, semitones: int) -> np.ndarray:
    """Equation 8: move notes by the fewest octaves into a range of `semitones` about their mean.

    As printed, the equation sends a note just below the range three octaves up, past its top.
    """
    offset = notes - notes.mean()
    octaves = np.ceil(np.maximum(np.abs(offset) - semitones / 2, 0) / 12)
    return notes - (12 * np.sign(offset) * octaves).astype(notes.dtype)


def notes_key(salience: str, suppressed: bool) -> str:
    """The name under which `transcribe` gives one variant of the notes."""
    return f"{salience}_suppressed" if suppressed else salience


def transcribe(blocks: Iterable[np.ndarray]) -> Arrays:
    """From mono blocks at RATE to arrays with one value for each frame of HOP_SECONDS.

    `sounding` and `vocal` are flags, and uint8 MIDI notes stand under each `notes_key`.
    """
    levels, cepstra, glides = _measure(blocks)
    sounding = levels.max(axis=1) > SILENCE
    vocal = sounding.copy()
    vocal[sounding] = find_vocals(cepstra[sounding], glides[sounding], HOP_SECONDS)
    arrays = {"sounding": sounding, "vocal": vocal}
    for salience in PARTIALS:
        plain = strength(levels, salience)
        for suppressed, strengths in ((False, plain), (True, suppress_accompaniment(plain))):
            notes = LOWEST + strengths.argmax(axis=1)
            arrays[notes_key(salience, suppressed)] = notes.astype(np.uint8)
    return arrays


def _measure(blocks: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The note levels, mel cepstra and glide of each frame."""
    stft = Stft(np.hamming(WINDOW), HOP, size=2 * WINDOW)
    hertz = stft.hertz(RATE)
    voice = slice(*np.searchsorted(hertz, _VOICE_HERTZ))
    mel_edges = np.searchsorted(hertz, _MEL_EDGES_HERTZ)
    levels = [np.zeros((0, _TOP - LOWEST + 1), np.float32)]
    cepstra = [np.zeros((0, _CEPSTRA), np.float32)]
    glides = [np.zeros(0)]
    previous = np.zeros((1, len(hertz)), np.float32)
    for magnitude in (np.abs(spectrum) for block in blocks for spectrum in stft.add(block)):
        levels.append(note_levels(magnitude, hertz, LOWEST, _TOP))
        bands = np.add.reduceat(magnitude**2, mel_edges, axis=1)[:, :-1]
        cepstra.append(dct(np.log(bands + 1e-12), norm="ortho")[:, :_CEPSTRA])
        glides.append(glide(np.concatenate((previous[:, voice], magnitude[:, voice]))))
        previous = magnitude[-1:]
    return np.concatenate(levels), np.concatenate(cepstra), np.concatenate(glides)


SUNG_NOTES = Extractor("sung-notes", 1, RATE, transcribe)
