"""A band plays a composition: voice, chords, bass and drums."""

from typing import Any

import numpy as np

from coverd.sample.composition import Chord, Section, compose
from coverd.sample.instruments import Instrument, drum_kit

_LOUDNESS = 0.085
_FADE_SECONDS = 0.05


def perform(song: int, **manner: Any) -> np.ndarray:
    """The sum of `stems`, which takes the same arguments. Equal arguments give equal samples."""
    return np.clip(np.add(*stems(song, **manner)), -1, 1)


def stems(
    song: int,
    *,
    performer: int = 0,
    semitones: float = 0.0,
    tempo: float = 1.0,
    seconds: float = 60.0,
    rate: int = 22050,
) -> tuple[np.ndarray, np.ndarray]:
    """The backing and the voice in the first `seconds` of a performance, as mono float32.

    `song` chooses the composition, and `performer` the sounds, voicing, rhythm and timing.
    `semitones` transposes it, and a `tempo` above 1 plays it faster.
    """
    composition = compose(song)
    beat_seconds = 60 / (composition.beats_per_minute * tempo)
    band = _Band(np.random.default_rng([song, performer, 2]), rate, beat_seconds, semitones)
    backing, voice = np.zeros((2, round(seconds * rate)), np.float32)
    beat = 0
    for section in composition.sections():
        if beat * beat_seconds >= seconds:
            break
        band.play(section, beat, backing, voice)
        beat += section.length
    fade = np.linspace(1, 0, min(len(voice), round(_FADE_SECONDS * rate)), dtype=np.float32)
    for stem in (backing, voice):
        stem[len(stem) - len(fade) :] *= fade
    return backing, voice


class _Band:
    def __init__(
        self, random: np.random.Generator, rate: int, beat_seconds: float, semitones: float
    ) -> None:
        self._random = random
        self._rate = rate
        self._beat_seconds = beat_seconds
        self._semitones = semitones
        self._singer = Instrument(
            random, rate, decay_per_second=0.3, vibrato_semitones=random.uniform(0.08, 0.2)
        )
        self._keys = Instrument(random, rate, decay_per_second=random.uniform(0.4, 1.6))
        self._bass = Instrument(random, rate, decay_per_second=random.uniform(0.8, 2.0))
        self._kick, self._snare, self._hat = drum_kit(random, rate)
        self._lowest_chord_pitch = int(random.integers(48, 59))
        self._chord_beats = float(random.choice([1, 2, 4]))
        self._bass_beats = float(random.choice([1, 2]))
        self._kick_eighths = {0, 4, int(random.choice([3, 5, 7]))}
        self._voice_level = random.uniform(1.5, 2.0)
        self._drum_level = random.uniform(1.0, 1.8)

    def play(self, section: Section, at: float, backing: np.ndarray, voice: np.ndarray) -> None:
        """Add a section that begins at beat `at` to the two stems."""
        for note in section.melody:
            sound = self._note(self._singer, note.pitch, note.length)
            self._mix(voice, sound, at + note.beat, self._voice_level)
        for chord in section.chords:
            self._accompany(chord, at + chord.beat, backing)
        for eighth in range(2 * section.length):
            self._mix(backing, self._hat, at + eighth / 2, self._drum_level)
            if eighth % 8 in self._kick_eighths:
                self._mix(backing, self._kick, at + eighth / 2, 1.5 * self._drum_level)
            if eighth % 4 == 2:
                self._mix(backing, self._snare, at + eighth / 2, self._drum_level)

    def _accompany(self, chord: Chord, at: float, backing: np.ndarray) -> None:
        lowest = self._lowest_chord_pitch + int(self._random.integers(4))
        for beat in np.arange(0, chord.length, self._chord_beats).tolist():
            length = min(self._chord_beats, chord.length - beat)
            for tone in chord.tones:
                sound = self._note(self._keys, lowest + (tone - lowest) % 12, length)
                self._mix(backing, sound, at + beat, 0.9)
        for beat in np.arange(0, chord.length, self._bass_beats).tolist():
            tone = chord.tones[2 if beat and self._random.random() < 0.3 else 0]
            length = min(self._bass_beats, chord.length - beat)
            self._mix(backing, self._note(self._bass, 36 + tone, length), at + beat, 1.2)

    def _note(self, instrument: Instrument, pitch: int, beats: float) -> np.ndarray:
        return instrument.note(pitch + self._semitones, beats * self._beat_seconds)

    def _mix(self, stem: np.ndarray, sound: np.ndarray, beat: float, level: float) -> None:
        """No two notes are played quite in time, or quite as hard."""
        seconds = max(0.0, beat * self._beat_seconds + self._random.normal(0, 0.01))
        level *= _LOUDNESS * self._random.uniform(0.7, 1.1)
        place = stem[round(seconds * self._rate) :][: len(sound)]
        place += level * sound[: len(place)]
