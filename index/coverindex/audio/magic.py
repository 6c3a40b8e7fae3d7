"""Recognise where audio begins in a run of bytes, and in what container."""

import re
from collections.abc import Callable
from uuid import UUID

# Magic numbers. A row gives FFmpeg's name for the format, or "probe" to let it find out; the bytes
# with which a file begins; and what must follow them to rule out a chance hit in other data. Where
# that is None, nothing would, and the format is not searched for.
_SNDFILE = (  # Formats that only the second decoder reads.
    rb"NIST_1A\n|Creative Voice F|2BIT| paf\x00|fap \x00|PVF1\n|ALawSoundFile"
    rb"|\x64\xa3[\x01-\x04]\x00|\x00[\x01-\x04]\xa3\x64"
)
_AUDIBLE = rb"....\x57\x90\x75\x36"
_ASF = rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11"
# The Content Encryption objects of an ASF header: plain, extended and advanced.
_ASF_ENCRYPTION = (
    "2211b3fb-bd23-11d2-b4b7-00a0c955fc6e",
    "298ae614-2622-4c17-b935-dae07ee9289c",
    "43058533-6981-49e6-9b74-ad12cb86d58c",
)
_AUDIO = (
    ("flac", rb"fLaC", rb"[\x00\x80]\x00\x00\x22"),
    ("ogg", rb"OggS", rb"\x00[\x00-\x07]"),
    ("wav", rb"RIFF....WAVE", rb""),
    ("aiff", rb"FORM....AIF[FC]", rb""),
    ("wv", rb"wvpk", rb".....\x04"),
    ("probe", rb"(RF64|BW64|RIFX)....WAVE", rb""),
    ("probe", rb"riff\x2e\x91", rb"\xcf\x11"),  # Wave64
    ("probe", _ASF, rb""),
    ("probe", rb"\x1a\x45\xdf\xa3", rb"....?.?.?.?.?\x42"),  # Matroska
    ("probe", rb"MAC ", rb".[\x0e-\x10]"),
    ("probe", rb"TTA1", rb"[\x01\x02]\x00"),
    ("probe", rb"caff", rb"\x00\x01"),
    ("probe", rb"DSD ", rb"\x1c\x00"),
    ("probe", rb"ID3[\x02-\x04]|tBaK|MPCK|MP\+|FRM8|\.snd|ajkg|#!AMR", None),
    ("probe", rb"....ftyp(M4[AB] |mp4|iso|dash)|\x0b\x77|\x7f\xfe\x80\x01", None),  # MP4, AC-3, DTS
    ("probe", _SNDFILE + b"|" + _AUDIBLE, None),
    # An MPEG or ADTS frame; FF FE is left out, being the byte-order mark of UTF-16.
    ("probe", rb"\xff[\xe2\xe3\xf0-\xf5\xf8-\xfd]", None),
)
# Containers that may hold audio, but mostly hold video or pictures.
_MULTIMEDIA = (("probe", rb"....ftyp|RIFF....AVI |FLV\x01.\x00\x00\x00\x09", rb""),)
# Containers in which MPEG frames may lie, and whose magic numbers are too weak to search for.
_AT_START_ONLY = rb"\x00\x00\x01\xba|(\x47.{187}){4}|....(moov|mdat|wide|free)|ea3\x03|EA3|\.RMF"

# Patterns are compiled on first use, since every command imports this module.
_AUDIO_START = b"|".join(start for _, start, _ in _AUDIO)
_SEARCHED = [row for row in _AUDIO + _MULTIMEDIA if row[2] is not None]
_CONTAINER = b"|".join(b"(?:%b)%b" % row[1:] for row in _SEARCHED)
_FRAME_SYNC = re.compile(rb"\xff(?=[\xe2-\xe7\xf0-\xfe][^\xff]|\xff[^\xf0-\xff])")
_FRAMES_IN_A_ROW = 4

# Kilobits a second by (MPEG-1?, layer).
_MPEG2_BIT_RATES = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_BIT_RATES = {
    (True, 1): (*range(0, 449, 32), 0),
    (True, 2): (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 0),
    (True, 3): (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    (False, 1): (0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256, 0),
    (False, 2): _MPEG2_BIT_RATES,
    (False, 3): _MPEG2_BIT_RATES,
}


def begins_as_audio(data: bytes) -> bool:
    """Whether a file's first 16 bytes are those of an audio format."""
    return re.match(_AUDIO_START, data, re.DOTALL) is not None


def is_protected(read: Callable[[int], bytes]) -> bool:
    """Whether a file, whose first bytes `read` gives, is an Audible book or a WMA with DRM."""
    head = read(24)
    header = read(int.from_bytes(head[16:], "little")) if re.match(_ASF, head) else b""
    is_audible = re.match(_AUDIBLE, head, re.DOTALL) is not None
    return is_audible or any(UUID(one).bytes_le in header for one in _ASF_ENCRYPTION)


def format_at(data: bytes) -> str | None:
    """FFmpeg's name for the format with which `data` begins, "probe", or None."""
    for name, start, sequel in _SEARCHED:
        if re.match(b"(?:%b)%b" % (start, sequel), data, re.DOTALL):
            return name
    if re.match(_AT_START_ONLY + b"|" + _SNDFILE, data, re.DOTALL):
        return "probe"
    return _bare_frames(data, 0)


def find_audio(data: bytes) -> tuple[int, str] | None:
    """The first position at which a format begins, with its name."""
    container = re.search(_CONTAINER, data, re.DOTALL)
    for sync in _FRAME_SYNC.finditer(data, 0, container.start() if container else len(data)):
        if name := _bare_frames(data, sync.start()):
            return sync.start(), name
    return (container.start(), str(format_at(container[0]))) if container else None


def _bare_frames(data: bytes, position: int) -> str | None:
    """MPEG audio and ADTS have no header but each frame's own, so ask for several in a row."""
    kinds = set()
    for _ in range(_FRAMES_IN_A_ROW):
        header = data[position : position + 6]
        if len(header) < 6 or header[0] != 0xFF or header[1] < 0xE0:
            return None
        is_adts = header[1] & 0xF6 == 0xF0
        size = int.from_bytes(header[3:]) >> 5 & 0x1FFF if is_adts else _mpeg_frame_size(header)
        kinds.add((header[1] & 0xFE, header[2] & 0x0C))
        if size < 7 or len(kinds) > 1:
            return None
        position += size
    return "aac" if is_adts else "mp3"


def _mpeg_frame_size(header: bytes) -> int:
    version, layer = header[1] >> 3 & 3, 4 - (header[1] >> 1 & 3)
    rate_index, padding = header[2] >> 2 & 3, header[2] >> 1 & 1
    if version == 1 or layer == 4 or rate_index == 3:
        return 0
    rate = (44100, 48000, 32000)[rate_index] // {3: 1, 2: 2, 0: 4}[version]
    bits = 1000 * _BIT_RATES[version == 3, layer][header[2] >> 4]
    if layer == 1:
        return 4 * (12 * bits // rate + padding)
    return (72 if layer == 3 and version != 3 else 144) * bits // rate + padding
