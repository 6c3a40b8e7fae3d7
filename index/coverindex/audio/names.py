"""Tell audio from the other things in a music folder, without loading a decoder."""

import os
import re
import stat
from typing import Literal

Kind = Literal["audio", "cue", "skip", "unknown"]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AUDIO = _words(
    "aac ac3 adts aif aifc aiff alac amr ape au caf dff dsf dts eac3 fla flac m4a m4b m4r mka "
    "mlp mp+ mp1 mp2 mp3 mp4 mpa mpc mpga oga ogg oma opus ra rf64 shn snd spx tak thd tta w64 "
    "wav wave weba webm wma wv"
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
# Resource forks of macOS, and the names under which sync tools hold a file in transit.
_SKIPPED_PREFIXES = ("._", ".syncthing.", "~syncthing~", ".goutputstream-", ".fuse_hidden", ".nfs")
_RSYNC_NAME = re.compile(r"\..+\.(\w+)\.[a-z0-9]{6}", re.DOTALL)
_SIGNATURE = re.compile(
    rb"ID3[\x02-\x04]|fLaC|OggS|MAC |wvpk|TTA1|tBaK|MPCK|MP\+|caff|DSD |FRM8|\.snd|ajkg|#!AMR"
    rb"|(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91|FORM....AIF[FC]|....ftyp(M4[AB] |mp4|iso|dash)"
    rb"|\x30\x26\xb2\x75\x8e\x66\xcf\x11|\x1a\x45\xdf\xa3|\x0b\x77|\x7f\xfe\x80\x01"
    # An MPEG or ADTS frame; FF FE is left out, being the byte-order mark of UTF-16.
    rb"|\xff[\xe2\xe3\xf0-\xf5\xf8-\xfd]",
    re.DOTALL,
)


def classify(name: str) -> Kind:
    """Judge a file by its name alone. An "unknown" one is worth `looks_like_audio`."""
    name = os.path.basename(name).lower()
    if name.startswith(_SKIPPED_PREFIXES) or name.endswith("~") or name == ".ds_store":
        return "skip"
    extension = name.rpartition(".")[2] if "." in name else ""
    if extension in _AUDIO:
        return "audio"
    if extension == "cue":
        return "cue"
    in_transit = _RSYNC_NAME.fullmatch(name)
    if extension in _PARTIAL or extension in _OTHER or (in_transit and in_transit[1] in _AUDIO):
        return "skip"
    return "unknown"


def looks_like_audio(path: str) -> bool:
    """Whether `path` is a regular file that begins as audio files do. Never blocks or raises."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            return False
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        try:
            return _SIGNATURE.match(os.read(descriptor, 16)) is not None
        finally:
            os.close(descriptor)
    except (OSError, ValueError):
        return False
