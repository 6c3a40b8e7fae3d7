"""The text frames of an ID3v2 tag.

FFmpeg gives only the first of several values. It also believes a frame that claims to be Latin-1,
as old taggers made every frame claim, whatever the system's code page was.
"""

from coverindex.audio import id3_frames

# By FFmpeg's names for them. A user-defined frame is named by its first value, and counts last.
_FRAMES = {b"TIT2": "title", b"TPE1": "artist", b"TPE2": "album_artist", b"TALB": "album"}
_FRAMES |= {b"TT2": "title", b"TP1": "artist", b"TP2": "album_artist", b"TAL": "album"}
_FRAMES |= {b"TPE3": "performer", b"TP3": "performer", b"TXXX": "", b"TXX": ""}
_FRAMES |= {b"TDRC": "date", b"TYER": "year", b"TYE": "year"}
_FRAMES |= dict.fromkeys((b"TDOR", b"TORY", b"TOR"), "originaldate")
_LONGEST_FRAME_BYTES = 1 << 13


def text_frames(tag: bytes) -> dict[str, str]:
    """The values of each frame, joined by "; ". `tag` begins with its ten-byte header.

    Bytes in an unknown encoding come as surrogate escapes. Version 2.3 has no lists by its
    standard, but some taggers write them there too.
    """
    texts: dict[str, str] = {}
    frames = (one for one in id3_frames.frames(tag, _LONGEST_FRAME_BYTES) if one[0] in _FRAMES)
    for name, body in sorted(frames, key=lambda frame: not _FRAMES[frame[0]]):
        values = id3_frames.values(body)
        key = _FRAMES[name] or values.pop(0).lower()
        texts[key] = texts.get(key) or "; ".join(filter(None, dict.fromkeys(values)))
    return texts
