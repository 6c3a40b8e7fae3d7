"""What a file that is not audio is for, going by its name or its first bytes."""

import re

from coverindex.audio.magic import begins_as_audio
from coverindex.audio.names import classify, is_in_transit


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


PICTURES = _words("avif bmp gif heic ico jpe jpeg jpg jxl png psd tbn tif tiff webp")
VIDEO = _words("3gp avi flv m2ts m4v mkv mov mpeg mpg mts ogv vob wmv")
TIMED_LYRICS = _words("ass elrc krc lrc lrcx lyric lyrics qrc srt ssa ttml vtt yrc")
CORRECTIONS = _words("lwcdf ofc wvc")
#: What these say of an audio file is in the names that they hold, and not in their own.
LISTS = _words("accurip ffp log md5 par2 sfv sha1 sha256 sha512 st5 toc torrent")
#: The names in an archive or a disc's image are those of its own members.
_ARCHIVES = _words("7z cdi dmg img iso mdf nrg rar tar")
#: Sound that coverd does not decode: bare samples, and the banks of samplers.
_SAMPLES = _words("cdg gig ncw nkx pcm raw rex rx2 sf2 sf3")
#: Waveforms and seek tables, which editors and players make again.
_CACHES = _words("gpk mood ovw peak peaks pek pk pkf reapeaks reapindex sfk sfap0 wfm")
_SYSTEM_FILES = re.compile(
    r"\._.*|\.ds_store|(eh)?thumbs(_vista)?\.db|desktop\.ini|\.directory|\.?picasa\.ini|.*:zone\.identifier"
    r"|swapfile|(pagefile|swapfile|hiberfil)\.sys|a?quota\.(user|group)|.*\.trashinfo"
    r"|\.\w+_history|\.viminfo|recently-used\.xbel|.*\.sw[a-p]"
    # Nextcloud, FreeFileSync, Dropbox, Syncthing, Unison, SyncToy and GoodSync.
    r"|\.c?sync_\w+\.db(-\w+)?|\.(own|next)cloudsync\.log|.*\.ffs_(db|lock)|\.dropbox(\.\w+)?"
    r"|\.(st|git|mega)ignore|snapraid\.content|\.unison\..*|synctoy_.*\.dat|.*\.gsl",
    re.DOTALL,
)
_MEDIA = re.compile(
    rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|%PDF-|RIFF....(AVI |WEBP)|....ftyp|Rar!\x1a|7z\xbc\xaf"
    rb"|.{257}ustar",
    re.DOTALL,
)
# The report as a page, as JSON, as CSV and as a playlist; the decisions; what `tidy`, `check`
# and `songs` export; and a list of paths that each end with NUL, as the spare files are exported.
_OUR_EXPORTS = re.compile(
    rb'.*<title>coverd report</title>|\s*\{\s*"created": "[^"]*",\s*"since"'
    rb'|.{0,3}(section,group,path,|"?path"?,"?verdict"?,)'
    rb'|#EXTM3U\s+#PLAYLIST:coverd report\s|\s*\{\s*"coverd_decisions"'
    rb'|\s*\{\s*"run": [^,]*,\s*"applied"|\s*\{\s*"files": \[\s*\{\s*"path": "[^\n]*?",\s*"verdict"'
    rb'|\s*\{\s*"songs": \[\s*\{\s*"id"|.{0,3}song,song_title,'
    rb"|(/[^\0\n]+\0)+(/[^\0\n]*)?\Z",
    re.DOTALL,
)
BINARY = re.compile(rb"[\0-\x08\x0e-\x19]")
HEAD_BYTES = 1024
_SECTOR_BYTES = 2352
_SECOND_BYTES = 75 * _SECTOR_BYTES


def extension(name: str) -> str:
    return name.rpartition(".")[2].lower() if "." in name else ""


def is_litter(name: str) -> bool:
    """Whether a system or program wrote the file for itself, and would not miss it."""
    is_own = _SYSTEM_FILES.fullmatch(name.lower()) is not None
    return is_own or extension(name) in _CACHES or is_in_transit(name)


def may_use_files(name: str) -> bool:
    """Whether a file of this name is worth reading for the names of others."""
    kind = extension(name)
    inert = (PICTURES, VIDEO, TIMED_LYRICS, CORRECTIONS, _ARCHIVES, _SAMPLES, ("pdf",))
    return not (classify(name) == "audio" or any(kind in one for one in inert) or is_litter(name))


def is_disc_image(name: str, size: int) -> bool:
    return extension(name) == "bin" and size % _SECTOR_BYTES == 0 and size > _SECOND_BYTES


def uses_no_files(head: bytes) -> bool:
    """Whether a file that begins so is media, an archive, MPD's index or an export of coverd's."""
    # A list may well begin with "MAC Miller", as Monkey's Audio begins with "MAC ".
    if BINARY.search(head) and (begins_as_audio(head) or _MEDIA.match(head)):
        return True
    return head.startswith(b"info_begin\nformat: ") or _OUR_EXPORTS.match(head) is not None
