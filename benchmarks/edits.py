"""The re-encodings and edits of the duplicates benchmark. Needs the ffmpeg program."""

import shutil
import subprocess
from pathlib import Path

import numpy as np

from coverd.sample import stems, write
from coverindex.audio.decode import decode

_MP3 = "-c:a libmp3lame -compression_level 9"

#: File name: ffmpeg's output options.
_ENCODINGS = {
    "mp3-64k.mp3": f"-ar 22050 {_MP3} -b:a 64k",
    "opus-32k.opus": "-c:a libopus -compression_level 0 -b:a 32k",
    "mono-quieter.m4a": "-af volume=-15dB -ac 1 -ar 16000 -c:a aac -aac_coder fast -b:a 32k",
    "equalised.wma": "-af volume=-6dB,bass=g=9:f=200,equalizer=f=1000:g=-7,treble=g=6:f=2500 "
    "-ar 32000 -c:a wmav2 -b:a 96k",
    "compressed.mp2": "-af aresample=32000,acompressor=threshold=-30dB:ratio=8:attack=5:"
    "release=150:makeup=6 -c:a mp2 -b:a 128k",
    "padded.ogg": "-af adelay=3300:all=1,apad=pad_dur=12 -ac 1 -ar 16000 -c:a libvorbis -q:a 0",
}
_TRIMMED = "trimmed-8k.flac"
#: Each is a duplicate of its source.
COPIES = (*_ENCODINGS, _TRIMMED)
#: A third of the track, at most 30 s, from a third of the way in.
EXCERPT = "excerpt.mp3"
#: Of the same length as the source, and not duplicates. The last keeps the first half of the
#: source, at most a minute, and goes on with another track played backwards.
TRAPS = ("voice-throughout.wav", "voice-for-10s.wav", "same-intro.wav")

_RATE = 11025
_VOICE_GAIN = 0.5


def make_edits(source: Path, seconds: float, folder: Path) -> None:
    """Fill `folder` with the edits of `source`, unless that has been done."""
    if not folder.exists():
        _encode(source, seconds, folder)
    if not (folder / _TRIMMED).exists():
        # The silenceremove filter of ffmpeg 5.1 drops the whole of some tracks.
        samples = _samples(source, 8000)
        sound = np.flatnonzero(np.abs(samples) > 10 ** (-50 / 20))
        trimmed = write(folder / "scratch.flac", samples[sound[0] : sound[-1] + 1], 8000)
        Path(trimmed).rename(folder / _TRIMMED)


def _encode(source: Path, seconds: float, folder: Path) -> None:
    scratch = folder.with_name(folder.name + ".part")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    excerpt = f"-ss {seconds / 3:.3f} -t {min(30, seconds / 3):.3f} {_MP3} -b:a 128k"
    command = ["ffmpeg", "-nostdin", "-v", "error", "-filter_threads", "1", "-i", str(source)]
    for name, options in {**_ENCODINGS, EXCERPT: excerpt}.items():
        command += ["-vn", *options.split(), str(scratch / name)]
    subprocess.run(command, check=True)
    scratch.rename(folder)


def make_traps(source: Path, other: Path, song: int, folder: Path) -> None:
    """Add the files that share sound with `source`, and that nobody should delete for it."""
    if all((folder / name).exists() for name in TRAPS):
        return
    music = _samples(source)
    voice = sung(song, len(music), _RATE)
    middle = len(music) // 2
    intro = min(60 * _RATE, middle)
    traps = (
        with_voice(music, voice, slice(None)),
        with_voice(music, voice, slice(middle, middle + 10 * _RATE)),
        np.concatenate([music[:intro], np.resize(_samples(other)[::-1], len(music) - intro)]),
    )
    for name, samples in zip(TRAPS, traps, strict=True):
        # Shifted, so that frames do not fall on those of the source.
        samples = np.pad(samples / max(1, np.abs(samples).max()), (song * 997 % 4096, 0))
        Path(write(folder / "scratch.wav", samples, _RATE)).rename(folder / name)


def sung(song: int, samples: int, rate: int) -> np.ndarray:
    """A generated voice, from the end of the intro in which it rests."""
    return stems(song, performer=song, seconds=samples / rate + 6, rate=rate)[1][-samples:]


def with_voice(music: np.ndarray, voice: np.ndarray, part: slice) -> np.ndarray:
    """The music, with the voice 6 dB under it in one part."""
    mixed = music.copy()
    mixed[part] += voice[part] * (_VOICE_GAIN * music[part].std() / voice[part].std())
    return mixed


def _samples(path: Path, rate: int = _RATE) -> np.ndarray:
    with decode(str(path), rate=rate) as stream:
        return np.concatenate(list(stream))
