"""A small collection with something of every kind: covers, duplicates, an excerpt, a playlist."""

import os
import shutil
import tempfile
from dataclasses import dataclass

import numpy as np

from coverd.sample.encoding import write
from coverd.sample.performance import perform

_RATE = 22050
_SECONDS = 75.0
_TITLES = (
    "Harbour Lights",
    "Paper Kites",
    "Slow Comet",
    "Winter Orchard",
    "Neon Tide",
    "Gravel Road",
    "Last Tram",
    "Salt and Cedar",
)
_BANDS = ("The Sine Waves", "Sawtooth Trio", "Nyquist Quartet", "The Overtones")


@dataclass(frozen=True)
class _SampleFile:
    song: int
    performer: int
    album: str
    extension: str
    semitones: float = 0.0
    tempo: float = 1.0
    bit_rate: int | None = None
    silence_seconds: float = 0.0
    part: slice | None = None
    #: Where it lies, if not in the folder of its band and album.
    folder: str | None = None


_FILES = (
    _SampleFile(0, 0, "First Takes", "flac"),
    _SampleFile(0, 0, "Greatest Hits", "mp3", bit_rate=48_000, silence_seconds=2.0),
    _SampleFile(0, 1, "Borrowed Tunes", "ogg", semitones=3, tempo=0.9),
    _SampleFile(0, 2, "Live", "m4a", semitones=-2, tempo=1.12),
    _SampleFile(1, 0, "First Takes", "flac"),
    _SampleFile(1, 0, "Previews", "mp3", part=slice(20 * _RATE, 50 * _RATE)),
    _SampleFile(1, 3, "After Hours", "opus", semitones=5, tempo=1.05),
    _SampleFile(2, 1, "Borrowed Tunes", "ogg"),
    _SampleFile(2, 2, "Live", "m4a", semitones=-4, tempo=0.94),
    _SampleFile(3, 3, "After Hours", "opus"),
    _SampleFile(3, 3, "Singles", "mp3", bit_rate=96_000),
    _SampleFile(4, 0, "First Takes", "flac"),
    _SampleFile(4, 0, "First Takes", "mp3", bit_rate=64_000, folder="Downloads"),
    _SampleFile(5, 1, "Borrowed Tunes", "ogg"),
    _SampleFile(6, 2, "Live", "m4a"),
    _SampleFile(7, 3, "After Hours", "opus"),
)
#: It names the download, which can therefore go only once the playlist is mended.
_PLAYLIST = "#EXTM3U\nDownloads/Neon Tide.mp3\nSawtooth Trio/Borrowed Tunes/Gravel Road.ogg\n"


def make_collection(folder: str | os.PathLike[str]) -> str:
    """Write the files that `folder` lacks, and return the path of one that has versions."""
    paths = []
    for file in _FILES:
        name = f"{_TITLES[file.song]}.{file.extension}"
        place = file.folder or os.path.join(_BANDS[file.performer], file.album)
        path = os.path.join(os.path.abspath(folder), place, name)
        if not os.path.lexists(path):
            os.makedirs(os.path.dirname(path), exist_ok=True)
            # An interrupted run must not leave half a file, which the next one would keep.
            with tempfile.TemporaryDirectory() as scratch:
                shutil.copyfile(_record(file, os.path.join(scratch, name)), path + ".part")
            os.replace(path + ".part", path)
        paths.append(path)
    if not os.path.lexists(playlist := os.path.join(folder, "Party.m3u")):
        with open(playlist + ".part", "w") as stream:
            stream.write(_PLAYLIST)
        os.replace(playlist + ".part", playlist)
    return paths[0]


def _record(file: _SampleFile, path: str) -> str:
    samples = perform(
        file.song,
        performer=file.performer,
        semitones=file.semitones,
        tempo=file.tempo,
        seconds=_SECONDS / file.tempo,
        rate=_RATE,
    )
    if file.part:
        samples = samples[file.part]
    return write(
        path,
        np.pad(samples, (round(file.silence_seconds * _RATE), 0)),
        _RATE,
        title=_TITLES[file.song],
        artist=_BANDS[file.performer],
        album=file.album,
        bit_rate=file.bit_rate,
    )
