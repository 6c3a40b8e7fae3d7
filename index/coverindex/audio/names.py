"""Tell audio from the other things in a music folder, without loading a decoder."""

import os
import re
from typing import Literal

from coverindex.audio.magic import begins_as_audio
from coverindex.audio.reader import open_regular, read_at
from coverindex.errors import AudioError

Kind = Literal["audio", "cue", "skip", "unknown"]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AUDIO = _words(
    "aac aax aaxc ac3 adts aif aifc aiff alac amr ape au caf dff dsf dts eac3 fla flac m4a m4b m4p "
    "m4r mka mlp mp+ mp1 mp2 mp3 mp4 mpa mpc mpga oga ogg oma opus ra rf64 shn snd spx tak thd tta "
    "w64 wav wave weba webm wma wv"
)
_PARTIAL = _words(
    "!qb !sync !ut aria2 bc! crdownload crswap download filepart incomplete opdownload part "
    "partial swp temp tmp ytdl"
)
_OTHER = _words(
    "bmp gif heic ico jpe jpeg jpg png psd svg tif tiff webp "
    "accurip csv db doc docx ffp htm html ini json log lrc md md5 nfo pdf rtf sfv sha1 sha256 "
    "srt toc torrent txt url xml "
    "asx m3u m3u8 pls wpl xspf "
    "7z exe gz iso rar tar zip "
    "avi flv m2ts m4v mkv mov mpeg mpg ogv vob wmv "
    "mid midi wvc"
)
_TRANSIT_PREFIXES = (".syncthing.", "~syncthing~", ".goutputstream-", ".fuse_hidden", ".nfs")
_RSYNC_NAME = re.compile(r"\..+\.(\w+)\.[a-z0-9]{6}", re.DOTALL)


def classify(name: str) -> Kind:
    """Judge a file by its name alone. An "unknown" one is worth `looks_like_audio`."""
    name = os.path.basename(name).lower()
    if name.startswith("._") or name == ".ds_store" or is_in_transit(name):
        return "skip"
    extension = name.rpartition(".")[2] if "." in name else ""
    if extension in _AUDIO:
        return "audio"
    if extension == "cue":
        return "cue"
    return "skip" if extension in _OTHER else "unknown"


def is_in_transit(name: str) -> bool:
    """Whether this is a partial download, an editor's backup, or a sync tool's temporary file."""
    name = name.lower()
    extension = name.rpartition(".")[2] if "." in name else ""
    if name.startswith(_TRANSIT_PREFIXES) or name.endswith("~") or extension in _PARTIAL:
        return True
    rsync = _RSYNC_NAME.fullmatch(name)
    return rsync is not None and rsync[1] in _AUDIO


def looks_like_audio(path: str) -> bool:
    """Whether `path` is a regular file that begins as audio files do. Never blocks or raises."""
    try:
        with open_regular(path) as file:
            return begins_as_audio(read_at(file, 0, 16))
    except (AudioError, OSError):
        return False
