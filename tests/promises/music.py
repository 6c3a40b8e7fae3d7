"""The music from which the kept stores were made, and from which the promises are checked.

A store knows a recording by the hash of its audio, so these files must come out the same, byte for
byte, on every machine and in every later commit. That is why they are WAV files, mixed in integers,
with nothing of coverd or FFmpeg. Never change a file here: add new ones for a new store.
"""

import math
import random
import struct
from functools import cache
from pathlib import Path

import numpy as np

RATE = 11025

ORIGINAL = "The Sine Waves/Harbour Lights.wav"
IDENTICAL = "Backup/Harbour Lights.wav"
DUPLICATE = "Hits/Harbour Lights.wav"
COVER = "Sawtooth Trio/Harbour Lights.wav"
WHOLE = "The Sine Waves/Paper Kites.wav"
DISMISSED = "Sawtooth Trio/Paper Kites.wav"
SHEET = "Live/Album.cue"
CUE_COVER = "Live/Album.cue/track0001"
CUE_LONER = "Live/Album.cue/track0002"
CUT_SHORT = "Downloads/Neon Tide.wav"
UNICODE = "Café/夜の歌.wav"
FAILED = "Downloads/not music.mp3"

#: The title and artist of every track that can be indexed.
TAGS = {
    ORIGINAL: ("Harbour Lights", "The Sine Waves"),
    IDENTICAL: (None, None),
    DUPLICATE: ("Harbour Lights (Remaster)", "The Sine Waves"),
    COVER: ("Harbour Lights", "Sawtooth Trio"),
    WHOLE: ("Paper Kites", "The Sine Waves"),
    DISMISSED: ("Paper Kites", "Sawtooth Trio"),
    CUE_COVER: ("Harbour Lights (Live)", "Nyquist Quartet"),
    CUE_LONER: ("Slow Comet", "Nyquist Quartet"),
    CUT_SHORT: ("Neon Tide", "The Overtones"),
    UNICODE: ("夜の歌", "Café Trío"),
}

# The stores of format 2 and later also hold these files, about which their user has decided.
TURKISH = "Bar\u0131ş Manço/Gülpembe.wav"
TOLD_APART = "Downloads/G\udcfclpembe.wav"  # The name is in Latin-1.
POLISH = "Małgorzata/Żółta łódź.wav"
KEPT = "Sets/Żółta łódź.wav"
HEARD = "Downloads/Żółta łódź.wav"
DELETED = "Downloads/Søndag.wav"
LATER_TAGS = {
    TURKISH: ("Gülpembe", "Bar\u0131ş Manço"),
    TOLD_APART: ("Straße d'Été", "Ærø"),
    POLISH: ("Żółta łódź", "Małgorzata"),
    KEPT: (None, None),
    HEARD: (None, None),
}

_SHEET_TEXT = """PERFORMER "Nyquist Quartet"
TITLE "Live"
FILE "Album.wav" WAVE
  TRACK 01 AUDIO
    TITLE "Harbour Lights (Live)"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Slow Comet"
    INDEX 01 00:50:00
"""
_SCALE = (0, 2, 4, 5, 7, 9, 11)
_TABLE_SIZE = 4096


def write_collection(root):
    """Write every file under `root`. `COVER` is three semitones up, and a tenth slower."""
    original = play(1)
    audio = {
        ORIGINAL: original,
        IDENTICAL: original,
        DUPLICATE: np.pad(original * 3 // 4, (RATE, 0)),
        COVER: play(1, band=1, semitones=3, percent=90),
        WHOLE: play(2),
        DISMISSED: play(2, band=1, semitones=-2, percent=106),
        CUT_SHORT: play(4, band=3),
        UNICODE: play(5, band=2)[: 30 * RATE],
    }
    files = {name: wav(samples, *TAGS[name]) for name, samples in audio.items()}
    files[CUT_SHORT] = files[CUT_SHORT][: 2 * 25 * RATE]
    live = play(1, band=2, semitones=-4, percent=104)[: 50 * RATE]
    files["Live/Album.wav"] = wav(np.concatenate([live, play(3, band=2)[: 30 * RATE]]))
    files[SHEET] = _SHEET_TEXT.encode()
    files[FAILED] = b"This page could not be found.\n" * 20
    return _write(root, files)


def write_later_files(root):
    """Write the files of `LATER_TAGS`. `HEARD` is `POLISH` with a dropout at 20 s."""
    polish = play(9, band=1)[: 35 * RATE]
    with_dropout = polish.copy()
    with_dropout[20 * RATE : 20 * RATE + RATE // 4] = 0
    turkish = play(13, band=3)[: 35 * RATE]
    audio = {
        TURKISH: turkish,
        TOLD_APART: turkish * 3 // 4,
        POLISH: polish,
        KEPT: polish,
        HEARD: with_dropout,
    }
    return _write(root, {name: wav(samples, *LATER_TAGS[name]) for name, samples in audio.items()})


def write_deleted_file(root):
    """Write the file that was deleted after a dismissal: a cover of `TURKISH`."""
    return _write(root, {DELETED: wav(play(13, band=1, semitones=2))})


def _write(root, files):
    for name, data in files.items():
        path = Path(root, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return files


def wav(samples, title=None, artist=None):
    """The bytes of a mono, 16-bit WAV file."""
    body = _chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, RATE, 2 * RATE, 2, 16))
    if title:
        tags = {b"INAM": title, b"IART": artist, b"IPRD": f"Best of {artist}"}
        entries = b"".join(_chunk(name, text.encode() + b"\0") for name, text in tags.items())
        body += _chunk(b"LIST", b"INFO" + entries)
    return _chunk(b"RIFF", b"WAVE" + body + _chunk(b"data", samples.astype("<i2").tobytes()))


@cache
def play(song, band=0, semitones=0, percent=100):
    """About 55 seconds of melody, chords and bass, at `percent` of the song's own tempo."""
    beat = RATE * 50 // percent
    notes = _compose(song)
    mix = np.zeros(max(start + length for start, length, _, _ in notes) * beat, np.int64)
    for start, length, pitch, level in notes:
        time = np.arange(length * beat, dtype=np.int64)
        step = round(440 * 2 ** ((pitch + semitones - 69) / 12) * _TABLE_SIZE * 256 / RATE)
        envelope = np.minimum(np.minimum(time, time[::-1]), 200) * (2 * len(time) - time)
        tone = _waveform(band)[(time * step >> 8) % _TABLE_SIZE]
        mix[start * beat :][: len(time)] += tone * envelope * level // (400 * len(time))
    return mix


def chroma(song, semitones=0):
    """A song's notes as another extractor might give them: 24 bins, a frame every 0.1 s."""
    notes = _compose(song)
    frames = np.zeros((5 * max(start + length for start, length, _, _ in notes), 24))
    for start, length, pitch, level in notes:
        column = (pitch + semitones - 69) % 12 + (12 if pitch >= 48 else 0)
        frames[5 * start : 5 * (start + length), column] += level
    return frames


def _compose(song):
    """(first beat, beats, MIDI pitch, level) of each note."""
    # Of Python's generator, only `random()` is promised to stay the same.
    draw = random.Random(song).random
    notes, beat = [], 0

    def pitch(degree):
        return 12 * (degree // 7) + _SCALE[degree % 7] + song % 5

    while beat < 110:
        root, length = int(7 * draw()), 2 + int(3 * draw())
        notes.append((beat, length, 36 + pitch(root) % 12, 3))
        notes += [(beat, length, 52 + (pitch(root + up) - 4) % 12, 2) for up in (0, 2, 4)]
        notes += [(beat + n, 1, 60 + pitch(root + int(6 * draw())), 4) for n in range(length)]
        beat += length
    return notes


@cache
def _waveform(band):
    weights = ((900, 400, 200, 100), (900, 150, 350, 50), (800, 500, 100, 200), (1000, 200, 50))
    turns = [2 * math.pi * n / _TABLE_SIZE for n in range(_TABLE_SIZE)]
    partials = list(enumerate(weights[band], 1))
    return np.array([round(sum(w * math.sin(k * x) for k, w in partials)) for x in turns])


def _chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2)
