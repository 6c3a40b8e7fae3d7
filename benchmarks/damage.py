"""The damaged copies of the duplicates benchmark, and their traps. Needs the ffmpeg program."""

import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from coverindex.audio.channels import decode_channels
from edits import sung, with_voice

Random = np.random.Generator
#: The size of a piece of a download, in bytes.
PIECE = 65536
_OPTIONS = {
    ".mp3": "-c:a libmp3lame -compression_level 9 -b:a 192k",
    ".flac": "-sample_fmt s16 -compression_level 0",
    ".ogg": "-c:a libvorbis -q:a 5",
    ".m4a": "-c:a aac -aac_coder fast -b:a 192k",
}


def dead(music: np.ndarray, rate: int, random: Random) -> np.ndarray:
    return music * random.permutation([1, 0])


def inverted(music: np.ndarray, rate: int, random: Random) -> np.ndarray:
    return music * random.permutation([1, -1])


def clicks(music: np.ndarray, rate: int, random: Random, *, each_second: float) -> np.ndarray:
    """Pulses of 0.05 to 1 ms, which are up to 0.8 of full scale in each channel."""
    music = music.copy()
    for at in random.integers(len(music), size=round(each_second * len(music) / rate)):
        music[at : at + round(rate * random.uniform(5e-5, 1e-3))] += random.uniform(-0.8, 0.8, 2)
    return music


def clipped(music: np.ndarray, rate: int, random: Random, *, share: float) -> np.ndarray:
    """So loud that this share of the samples is beyond full scale."""
    return (music / np.quantile(np.abs(music[::7]), 1 - share)).clip(-1, 1)


def cut(music: np.ndarray, rate: int, random: Random, *, seconds: list[float]) -> np.ndarray:
    """Stretches of these lengths are missing from the first half."""
    for length in seconds:
        at = round(random.uniform(0.15, 0.3) * len(music))
        music = np.concatenate([music[:at], music[at + round(length * rate) :]])
    return music


def intact(music: np.ndarray, rate: int, random: Random) -> np.ndarray:
    return music


#: File name: what happens to the samples, and how many pieces of the file are then zeros.
DAMAGED: dict[str, tuple[Callable[..., np.ndarray], int]] = {
    "dead-channel.mp3": (dead, 0),
    "inverted-channel.mp3": (inverted, 0),
    "clicks.mp3": (partial(clicks, each_second=0.5), 0),
    "crackle.flac": (partial(clicks, each_second=10), 0),
    "clipped-3%.flac": (partial(clipped, share=0.03), 0),
    "clipped-20%.mp3": (partial(clipped, share=0.2), 0),
    "skips.flac": (partial(cut, seconds=[0.3, 1.2]), 0),
    "hole.m4a": (intact, 1),
    "hole.ogg": (intact, 1),
    "holes.mp3": (intact, 3),
    "holes.flac": (intact, 3),
}
#: None of these is a duplicate. The first four have a voice added for 10 seconds.
DAMAGED_TRAPS: dict[str, tuple[Callable[..., np.ndarray], int]] = {
    "voice-dead-channel.flac": (dead, 0),
    "voice-inverted-channel.flac": (inverted, 0),
    "voice-clicks.flac": (partial(clicks, each_second=0.5), 0),
    "voice-clipped-20%.flac": (partial(clipped, share=0.2), 0),
    "radio-edit-hole.flac": (partial(cut, seconds=[6]), 1),
}


def make_damaged(source: Path, song: int, folder: Path) -> None:
    """Add the files of DAMAGED and DAMAGED_TRAPS that `folder` lacks."""
    kinds = DAMAGED | DAMAGED_TRAPS
    if not (wanted := [name for name in kinds if not (folder / name).exists()]):
        return
    with decode_channels(str(source)) as stream:
        music, rate = np.hstack(list(stream))[[0, -1]].T, stream.rate
    voice, phrase = sung(song, 10 * rate, rate), slice(len(music) // 2, len(music) // 2 + 10 * rate)
    voiced = music.copy()
    voiced[phrase] = with_voice(music[phrase], voice[: len(music[phrase]), None], slice(None))
    for name in wanted:
        (change, holes), scratch = kinds[name], folder / f"scratch-{name}"
        random = np.random.default_rng([song, *name.encode()])
        samples = change(0.8 * (voiced if name.startswith("voice") else music), rate, random)
        # Shifted, so that frames do not fall on those of the source.
        samples = np.pad(samples.astype(np.float32), ((random.integers(rate), 0), (0, 0)))
        command = f"ffmpeg -v error -y -f f32le -ar {rate} -ac 2 -i - {_OPTIONS[scratch.suffix]}"
        subprocess.run([*command.split(), scratch], input=samples.tobytes(), check=True)
        data = bytearray(scratch.read_bytes())
        for share in (0.7, 0.45, 0.2)[:holes]:
            start = int(share * (len(data) - PIECE))
            data[start : start + PIECE] = bytes(PIECE)
        scratch.write_bytes(data)
        scratch.rename(folder / name)
