"""Album images in their rarer forms: raw, with an embedded sheet, or holding DTS."""

import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from mutagen import apev2, flac

from support.sound import music

CD_RATE = 44100

needs_dts_encoder = pytest.mark.skipif(
    not shutil.which("ffmpeg"), reason="ffmpeg is not installed, and PyAV has no DTS encoder"
)


def cue_text(*lines):
    """A sheet from FILE lines, and (type, INDEX 01 in whole seconds) for each track."""
    text, number = "", 0
    for line in lines:
        if isinstance(line, str):
            text += f"FILE {line}\n"
            continue
        number += 1
        text += f'TRACK {number:02} {line[0]}\nTITLE "Song {number}"\n'
        text += f"INDEX 01 {line[1] // 60:02}:{line[1] % 60:02}:00\n"
    return text


def raw_audio(samples, order="<"):
    """Mono samples as the bytes of a CD."""
    return np.repeat(np.round(samples * 32767), 2).astype(f"{order}i2").tobytes()


def embed(path, text):
    """Put a sheet in a file's tags, as foobar2000 does."""
    tags = flac.FLAC(path) if str(path).endswith(".flac") else apev2.APEv2()
    tags["Cuesheet"] = text
    tags.save(path)


def embed_block(path, starts):
    """Give a FLAC file a CUESHEET block with tracks at these samples, as metaflac does."""
    file = flac.FLAC(path)
    block = bytes(395) + bytes([len(starts) + 1])
    for number, start in enumerate(starts, 1):
        block += struct.pack(">QB26xB", start, number, 1) + struct.pack(">QB3x", 0, 1)
    block += struct.pack(">QB27x", file.info.total_samples, 170)
    file.metadata_blocks.append(flac.CueSheet(block))
    file.save()


def dts_words(seconds, bits=14):
    """`music` as a DTS CD has it: 16-bit words, shaped (samples, 2), that each carry `bits`."""
    command = (
        f"ffmpeg -v error -f f32le -ar {CD_RATE} -ac 1 -i - -ac 6 -strict experimental "
        f"-b:a {2 * bits * CD_RATE} -f dts -"
    )
    samples = music(seconds=seconds, rate=CD_RATE).astype("<f4").tobytes()
    stream = subprocess.run(command.split(), input=samples, capture_output=True, check=True).stdout
    digits = np.unpackbits(np.frombuffer(stream, np.uint8)).reshape(-1, bits)
    weights = 2 ** np.arange(bits - 1, -1, -1) * np.r_[-1, np.ones(bits - 1, int)]
    return (digits @ weights).astype(np.int16).reshape(-1, 2)


def write_words(path, words, subtype="PCM_16"):
    """Write 16-bit words bit for bit."""
    soundfile.write(path, words, CD_RATE, subtype)
    return str(path)
