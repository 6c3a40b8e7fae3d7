"""Which of the library's recordings is being played in some seconds of sound, however noisy."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from coverindex.duplicates.lines import (
    PITCHES,
    SHARES,
    SPECTRUM,
    Line,
    Run,
    along,
    best_line,
    changes,
    raising,
)
from coverindex.features import fingerprint
from coverindex.features.model import FRAME_SECONDS, Features
from coverindex.features.passages import LONGEST_SONG_SECONDS
from coverindex.ranker.results import Comparison, Evidence
from coverindex.search.candidates import Candidate, Candidates
from coverindex.search.relations import CERTAIN
from coverindex.store import Store
from coverindex.store.files import FileRecord

#: The sound that is searched lasts up to this long.
WINDOW_SECONDS = 18.6
#: Unrelated music keeps up no more than this agreement, where a clean copy has 0.8.
CHANCE = 0.15
#: The sum of the agreement above CHANCE that names a recording: 0.37 for 10 s, or 0.26 for 19 s.
LEAST_GAIN = 6.0
_LEAST_ODDS = 4.0  # The log odds at LEAST_GAIN. Each further unit of gain adds one.
LEAST_FRAMES = 15  # A likeness of under 5.5 s may be a sample or a jingle.
_CANDIDATES = 12  # The scan and the segments each offer this many tracks.
_SLOPES = 1.02 ** np.arange(-4, 5)  # A DJ's turntable goes 8% each way.
_PITCHES = np.arange(-2, 2.1, 0.25)
_GUESSED_FRAMES = 8  # A guess is within this many frames of the place.
_SECOND_CHOICE = 0.85  # A long or an offline recording counts for this share beside its rivals.


class Sighting(NamedTuple):
    """A recording that is heard in a `run` of the sound's frames, along a `line`."""

    file: FileRecord
    features: Features
    #: As `raising` takes them.
    semitones: int
    pitch: float
    line: Line
    run: Run

    @property
    def level(self) -> float:
        """The mean agreement, up to 1."""
        return self.run.gain / (self.run.last - self.run.first) + CHANCE


def as_comparison(found: Sighting) -> Comparison:
    """Its score is the mean agreement, and its spans count from the start of the sound."""
    line, (gain, first, last) = found.line, found.run
    # The spectrum gives the pitch only roughly, but without a key lock it follows from the speed.
    pitch = min(0.0, -12 * math.log2(line.slope), key=lambda it: abs(it - found.pitch))
    pitch = pitch if abs(pitch - found.pitch) < 0.5 else found.pitch
    seconds = fingerprint.FRAME_SECONDS
    spans = (first * seconds, last * seconds), (line.at(first) * seconds, line.at(last) * seconds)
    evidence = Evidence(min(_LEAST_ODDS + gain - LEAST_GAIN, CERTAIN.log_odds))
    return Comparison(
        found.level, evidence.confidence, pitch, 1 / line.slope, *spans, None, evidence, "excerpt"
    )


def best_file(store: Store, recording: int) -> FileRecord | None:
    """The file that stands for a recording: one that is online, and that has a title, if any is."""
    files = store.files.of_recordings([recording]).get(recording, [])
    return max(files, key=lambda it: (it.online, bool(it.title)), default=None)


def preference(file: FileRecord) -> float:
    """A song's own file comes before a mix that holds it, and before a copy that is offline."""
    return _SECOND_CHOICE ** ((file.duration > LONGEST_SONG_SECONDS) + (not file.online))


def find_record(
    store: Store, candidates: Candidates, sound: Features, skip: Collection[int], known: int = 0
) -> Sighting | None:
    """The recording that best explains a part of `sound`, above all its last seconds.

    The first `known` frames of its fingerprint are explained already, and count for nothing.
    """
    heard = changes(sound, 0, len(sound.fingerprint) // fingerprint.FRAME_BYTES)
    heard[:known] = 0
    if np.count_nonzero(heard.any(axis=1)) < LEAST_FRAMES:
        return None
    unknown = sound.cut(known * fingerprint.FRAME_SECONDS)
    guesses = candidates.of_excerpt(unknown.chroma, _CANDIDATES)
    live = candidates.with_paths(dict.fromkeys(guess.serial for guess in guesses))
    tracks = {
        each.serial: (each, features)
        for each, features in candidates.read(it for it in live if it.recording not in skip)
    }
    found: dict[Candidate, Sighting] = {}
    for serial, semitones, end in guesses:
        if serial not in tracks or tracks[serial][0] in found:
            continue
        candidate, track = tracks[serial]
        middle = len(heard) * 2 / 3
        place = end * FRAME_SECONDS / fingerprint.FRAME_SECONDS - len(heard) + middle
        raised = heard @ raising(semitones, semitones / 2)
        near = Line(middle, place, 1.0)
        line, run = best_line(raised, track, near, _GUESSED_FRAMES, _SLOPES[::2], CHANCE)
        if run.gain > 0.75 * LEAST_GAIN and (file := best_file(store, candidate.recording)):
            sighting = _refined(heard, Sighting(file, track, semitones, 0.0, line, run))
            if _is_convincing(heard, sighting):
                found[candidate] = sighting
    return max(found.values(), key=lambda it: it.run.gain * preference(it.file), default=None)


def _refined(heard: np.ndarray, rough: Sighting) -> Sighting:
    """At the exact pitch and speed, and at the best place, since a song repeats itself."""
    rows = slice(rough.run.first, rough.run.last)
    products = heard[rows].T @ along(rough.features, rough.line, len(heard))[rows]
    pitch = float(max(_PITCHES, key=lambda it: np.vdot(raising(0, it), products)))
    raised = heard @ raising(rough.semitones, pitch)
    reach = min(rough.features.duration, LONGEST_SONG_SECONDS / 2) // fingerprint.FRAME_SECONDS
    slope = np.array([rough.line.slope])
    line, _ = best_line(raised, rough.features, rough.line, reach, slope, CHANCE)
    line, run = best_line(raised, rough.features, line, 1, _SLOPES, CHANCE)
    return rough._replace(pitch=pitch, line=line, run=run)


def _is_convincing(heard: np.ndarray, found: Sighting) -> bool:
    """The pitches alone may be a common chord loop, and the spectrum alone a common beat."""
    gain, first, last = found.run
    if gain < LEAST_GAIN or last - first < LEAST_FRAMES:
        return False
    raised = heard @ raising(found.semitones, found.pitch)
    products = (raised * along(found.features, found.line, len(heard)))[first:last].mean(axis=0)
    parts = [
        products[it].sum() / share for it, share in zip((PITCHES, SPECTRUM), SHARES, strict=True)
    ]
    return bool(min(parts) > max(parts) / 3)
