"""Which of the library's recordings is being played in some seconds of sound, however noisy."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from coverindex.audio.info import LONGEST_SONG_SECONDS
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
from coverindex.ranker.results import Comparison, Evidence
from coverindex.search.candidates import Candidates
from coverindex.search.relations import CERTAIN
from coverindex.store import Store
from coverindex.store.files import FileRecord

#: The sound that is searched lasts up to this long.
WINDOW_SECONDS = 18.6
#: Unrelated music keeps up no more than this agreement, where a clean copy has 0.8.
CHANCE = 0.15
#: A gain is the sum of the agreement above CHANCE. The greater of these always names a recording:
#: 0.37 for 10 s, or 0.26 for 19 s. In 2,900 excerpts of real songs, no stranger reached 5.
LEAST_GAIN, SURE_GAIN = 4.0, 6.0
_CROWD_RANK = 5  # The candidate of this rank stands for the crowd. Better ones may be copies.
_OVER_CROWD = 2.4, 2.0  # A record needs this gain, plus so many times the crowd's; tuned.
_ROUGH_SHARE = 0.75  # A rough line is refined if it has this share of the gain that is needed.
_SURE_ODDS = 4.0  # The log odds at SURE_GAIN. Each unit of gain adds one.
LEAST_FRAMES = 15  # A likeness of under 5.5 s may be a sample or a jingle.
MOST_SEMITONES = 2  # A record is played at most this far from its own pitch.
_CANDIDATES = 12  # The scan and the segments each offer this many tracks.
_SLOPES = 1.02 ** np.arange(-4, 5)  # A DJ's turntable goes 8% each way.
_PITCHES = np.arange(-MOST_SEMITONES, MOST_SEMITONES + 0.1, 0.25)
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
    pitch = found.pitch if found.semitones and abs(pitch - found.pitch) >= 0.5 else pitch
    seconds = fingerprint.FRAME_SECONDS
    spans = (first * seconds, last * seconds), (line.at(first) * seconds, line.at(last) * seconds)
    evidence = Evidence(min(_SURE_ODDS + gain - SURE_GAIN, CERTAIN.log_odds))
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
        each.serial: (each.recording, features)
        for each, features in candidates.read(it for it in live if it.recording not in skip)
    }
    middle, rough = len(heard) * 2 / 3, dict[int, tuple[int, Line, Run]]()
    for serial, semitones, end in guesses:
        if serial in tracks:
            place = end * FRAME_SECONDS / fingerprint.FRAME_SECONDS - len(heard) + middle
            near = Line(middle, place, 1.0)
            line, run = _rough(heard, tracks[serial][1], semitones, near, _GUESSED_FRAMES)
            if serial not in rough or run.gain > rough[serial][2].gain:
                rough[serial] = semitones, line, run
    least, found = least_gain([run.gain for *_, run in rough.values()]), []
    for serial, (semitones, line, run) in rough.items():
        recording, track = tracks[serial]
        if run.gain >= _ROUGH_SHARE * least and (file := best_file(store, recording)):
            found.append(_refined(heard, Sighting(file, track, semitones, 0.0, line, run)))
    convincing = [it for it in found if _is_convincing(heard, it, least)]
    return max(convincing, key=lambda it: it.run.gain * preference(it.file), default=None)


def find_in(sound: Features, file: FileRecord, track: Features, semitones: int) -> Sighting | None:
    """Where in one recording the sound is, if it is that very recording."""
    heard = changes(sound, 0, len(sound.fingerprint) // fingerprint.FRAME_BYTES)
    middle = len(track.fingerprint) // fingerprint.FRAME_BYTES // 2
    line, run = _rough(heard, track, semitones, Line(len(heard) / 2, middle, 1.0), middle)
    if run.gain < _ROUGH_SHARE * SURE_GAIN:
        return None
    sighting = _refined(heard, Sighting(file, track, semitones, 0.0, line, run))
    return sighting if _is_convincing(heard, sighting, SURE_GAIN) else None


def least_gain(gains: list[float]) -> float:
    """The gain that names one of the candidates that have these gains.

    Noise lowers a stranger's agreement as it does the record's, so a weak crowd asks for less.
    """
    if len(gains) < _CROWD_RANK:
        return SURE_GAIN
    base, slope = _OVER_CROWD
    return min(max(base + slope * sorted(gains)[-_CROWD_RANK], LEAST_GAIN), SURE_GAIN)


def _rough(
    heard: np.ndarray, track: Features, semitones: int, near: Line, reach: float
) -> tuple[Line, Run]:
    """With or without a key lock, so the spectrum is raised halfway."""
    raised = heard @ raising(semitones, semitones / 2)
    return best_line(raised, track, near, reach, _SLOPES[::2], CHANCE)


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


def _is_convincing(heard: np.ndarray, found: Sighting, least: float) -> bool:
    """The pitches alone may be a common chord loop, and the spectrum alone a common beat."""
    gain, first, last = found.run
    if gain < least or last - first < LEAST_FRAMES:
        return False
    raised = heard @ raising(found.semitones, found.pitch)
    products = (raised * along(found.features, found.line, len(heard)))[first:last].mean(axis=0)
    parts = [
        products[it].sum() / share for it, share in zip((PITCHES, SPECTRUM), SHARES, strict=True)
    ]
    return bool(min(parts) > max(parts) / 3)
