"""Recognise where audio begins in a run of bytes, and in what container."""

import re

# Containers that are named to FFmpeg, and those ("probe") that it is left to tell apart.
_CONTAINER = re.compile(
    rb"(?P<flac>fLaC[\x00\x80]\x00\x00\x22)|(?P<ogg>OggS\x00[\x00-\x07])"
    rb"|(?P<wav>RIFF....WAVE)|(?P<aiff>FORM....AIF[FC])|(?P<wv>wvpk.....\x04)"
    rb"|(?P<probe>....ftyp|\x30\x26\xb2\x75\x8e\x66\xcf\x11|\x1a\x45\xdf\xa3....?.?.?.?.?\x42"
    rb"|MAC .[\x0e-\x10]|TTA1[\x01\x02]\x00|caff\x00\x01|DSD \x1c\x00"
    rb"|(RF64|BW64|RIFX)....WAVE|riff\x2e\x91\xcf\x11|RIFF....AVI |FLV\x01.\x00\x00\x00\x09)",
    re.DOTALL,
)
# Marks too weak to search for, of containers in which MPEG frames may lie.
_AT_START_ONLY = re.compile(
    rb"\x00\x00\x01\xba|(\x47.{187}){4}|....(moov|mdat|wide|free)|ea3\x03|EA3|\.RMF", re.DOTALL
)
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


def format_at(data: bytes, position: int = 0) -> str | None:
    """FFmpeg's name for the format that begins at `position`, "probe", or None."""
    if match := _CONTAINER.match(data, position):
        return match.lastgroup
    if position == 0 and _AT_START_ONLY.match(data):
        return "probe"
    return _bare_frames(data, position)


def find_audio(data: bytes) -> tuple[int, str] | None:
    """The first position at which a format begins, with its name."""
    container = _CONTAINER.search(data)
    for sync in _FRAME_SYNC.finditer(data, 0, container.start() if container else len(data)):
        if name := _bare_frames(data, sync.start()):
            return sync.start(), name
    return (container.start(), str(container.lastgroup)) if container else None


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
