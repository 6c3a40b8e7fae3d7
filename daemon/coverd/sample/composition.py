"""What all performances of a song share: key, pace, form, chords and melody.

Times are beats, four to the bar; pitches are MIDI note numbers.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

_MAJOR, _MINOR = (0, 4, 7), (0, 3, 7)
_COLOURS = ((0, 4, 7, 10), (0, 3, 7, 10), (0, 4, 7, 11), (0, 5, 7), (0, 3, 6), (0, 4, 8))
# Chords of the major key, then the borrowed ones, as (semitones above the tonic, shape).
_HOME = ((0, _MAJOR), (2, _MINOR), (4, _MINOR), (5, _MAJOR), (7, _MAJOR), (9, _MINOR))
_BORROWED = (
    *((root, _MAJOR) for root in (1, 2, 3, 4, 6, 8, 9, 10, 11)),
    *((root, _MINOR) for root in (0, 1, 3, 5, 6, 7, 10, 11)),
)
_CHORD_RHYTHMS = ((4, 4), (4, 2, 2), (2, 2, 4), (2, 2, 2, 2), (6, 2), (3, 3, 2), (2, 4, 2))
_NOTE_BEATS = (0.5, 0.5, 1.0, 1.0, 1.0, 1.5, 2.0)
_SECTION_BEATS = 32
_INTRO_BEATS = 8
_FORMS = ("ABABCB", "ABCABB", "ABACAB", "ABCBAB")


@dataclass(frozen=True)
class Chord:
    beat: float
    length: float
    #: Pitch classes, the root first.
    tones: tuple[int, ...]


@dataclass(frozen=True)
class Note:
    beat: float
    length: float
    pitch: int


@dataclass(frozen=True)
class Section:
    length: int
    chords: list[Chord]
    melody: list[Note]


@dataclass(frozen=True)
class Song:
    beats_per_minute: float
    intro: Section
    body: list[Section]

    def sections(self) -> Iterator[Section]:
        """The intro, then the body again and again."""
        return itertools.chain([self.intro], itertools.cycle(self.body))


def compose(song: int) -> Song:
    """The composition that the number `song` stands for."""
    random = np.random.default_rng([song, 1])
    tonic = int(random.integers(12))
    sections = {}
    for name in "ABC":
        chords = _progression(random, tonic, _SECTION_BEATS)
        sections[name] = Section(_SECTION_BEATS, chords, _melody(random, chords))
    return Song(
        beats_per_minute=float(random.uniform(92, 132)),
        intro=Section(_INTRO_BEATS, _progression(random, tonic, _INTRO_BEATS), []),
        body=[sections[name] for name in _FORMS[random.integers(len(_FORMS))]],
    )


def _progression(random: np.random.Generator, tonic: int, beats: int) -> list[Chord]:
    chords: list[Chord] = []
    beat = 0
    while beat < beats:
        for length in _CHORD_RHYTHMS[random.integers(len(_CHORD_RHYTHMS))]:
            tones = _chord_tones(random, tonic)
            while chords and tones[0] == chords[-1].tones[0]:
                tones = _chord_tones(random, tonic)
            chords.append(Chord(beat, length, tones))
            beat += length
    return chords


def _chord_tones(random: np.random.Generator, tonic: int) -> tuple[int, ...]:
    # Borrowing is commoner than in pop, so that two songs seldom share a run of chords.
    palette = _HOME if random.random() < 0.55 else _BORROWED
    root, triad = palette[random.integers(len(palette))]
    shape = _COLOURS[random.integers(len(_COLOURS))] if random.random() < 0.2 else triad
    return tuple((tonic + root + step) % 12 for step in shape)


def _melody(random: np.random.Generator, chords: list[Chord]) -> list[Note]:
    """A walk over each chord's tones and its ninth, with a breath every second bar."""
    notes = []
    pitch = int(random.integers(62, 74))
    for chord in chords:
        allowed = {*chord.tones, (chord.tones[0] + 2) % 12}
        beat, end = chord.beat, chord.beat + chord.length
        while beat < end:
            length = min(float(random.choice(_NOTE_BEATS)), end - beat)
            near = [p for p in range(60, 80) if p % 12 in allowed and 0 < abs(p - pitch) <= 5]
            pitch = int(random.choice(near)) if near else pitch
            if beat % 8 < 7.5:
                notes.append(Note(beat, length, pitch))
            beat += length
    return notes
