"""What an owner has put into a file: a rating, cues, lyrics, and whatever else is not known.

A field is a belonging unless it is known to be what shops, rippers and encoders write. Its digest
is the same in every format, as far as the formats agree on what the field means.
"""

import hashlib
import re
from typing import Literal, NamedTuple

from coverindex.audio.fields import Field
from coverindex.text.folding import fold

Kind = Literal["rating", "cues", "chapters", "lyrics", "name", "extras"]


class Belonging(NamedTuple):
    kind: Kind
    #: What a collector would call it, or else the field's own name.
    label: str
    digest: str


# Names are matched in lower case, with nothing but their letters and digits.
_STOCK = re.compile(
    # The names, which the advice compares by their meaning, and the place on an album.
    r"title|album|(album)?artists?(credit)?|author|track(number|total|c|id)?|total(tracks|discs)"
    r"|dis[ck](number|total|c|id|subtitle)?|partnumber|totalparts|compilation"
    r"|sort(name|album|albumartist|artist|composer|show)|.*(title|album|artists?|composer)sort.*"
    r"|t(it2|t2|pe[12]|p[12]|alb?|rc?k|pos|pa|cm?p|so[2acpt]|s[2acpt]|sst)|xso[apt]"
    r"|nam|a?art|alb|cpil|so(a[alr]|nm|co|sn)|i(prt|trk)"
    # What a catalogue says of a release.
    r"|genres?(id)?|style|(original|release|purchase|recording|tagging|creation)?(date|year|time)"
    r"|date(released|recorded|tagged)|origyear|release(country|status|type)|label(no)?|publisher"
    r"|organi[sz]ation|catalog.*|barcode|upc|ean|asin|isrc|isbn|media(type)?|sourcemedia|script"
    r"|language|country|copyright|license|contact|website|www.*|url|purl|.*(url|webpage)"
    r"|musicbrainz.*|musicip.*|acoustid.*|discogs.*|(spotify|deezer|tidal|qobuz|beatport).*|mcdi"
    r"|t(con?|ye?r?|ye|dat?|ime?|rda?|or?y?|d[eort][cgln]?r?|pu?b|cop|cr|pro|src|rc|me?d?t?|lan?)"
    r"|xdor|day|gen|cprt|pub|ufid?|w(xxx?|com|cop|oa[frs]|ors|pay|pub|a[frs]|cm|cp|pb)|user|comr"
    # What a shop says of a sale, and a podcast of its feed.
    r"|(ap|at|cm|cn|ge|pl|sf|ak)id|xid|ownr|owne|purd|stik|rtng|flvr|account(id|type)|explicit|pcst"
    r"|podcast|tgid|wfed|egid|episodeuid|catg|tcat|category|hdvd|hdvideo"
    r"|(id3v2priv)?(wwwamazoncom|amazon.*|google.*|zune.*)"
    # What encoders, rippers and players measure or stamp.
    r"|encoder.*|encodedby|encoding(settings|params|time)?|too|enc|swr"
    r"|t(sse?|enc?|len?|siz?|flt?|ofn|dly)|software|vendor(id)?|.*brands?"
    r"|minorversion|handlername|duration|length|bps(eng)?|numberof.*|statistics.*|isvbr|wmfsdk.*"
    r"|deviceconformancetemplate|(id3v2priv)?(wm(?!mood|category|text).*|averagelevel|peakvalue)"
    r"|itun.*|pgap|gapless.*"
    r"|replaygain.*|r128.*|mp3gain.*|rva[2d]?|rgad|.*dynamicrange|accuraterip.*|ctdb.*|cdtoc|cddb.*"
    r"|waveformatextensible.*|mllt|seek|aspi|tool(name|version)?|rippingtool|md5|crc|cdec"
    r"|aspectratio[xy]|gs(s[td]|td|p[um]|hh)"
    # Extended attributes of browsers, file servers and sync tools.
    r"|user(xdg(origin|referrer).*|dos.*|mime.*|charset|mergerfs.*|comdropbox.*|shatag.*|samba.*"
    r"|checksum.*|comapple(quarantine|lastuseddate.*|metadatakmditemwherefroms)|orgnetatalk.*)"
)
_COMMENT = re.compile(r"(id3v1)?comments?(\w{3})?|cmt|description|l?desc?|synopsis|tdes")
#: A comment is its owner's note if it has so many words, and none that shops and rippers use.
_LEAST_NOTE_WORDS = 3
#: Thai, Chinese and Japanese have no spaces, and about two characters to a word.
_WORD = re.compile(r"[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff]{1,2}|\S+")
#: DJs' notes are shorter: a key on the Camelot wheel, an energy, or labels.
_DJS_NOTE = re.compile(rb"\b(1[0-2]|0?[1-9])[ab]\b|\benergy \d|#[a-z]|\* \w.* \*")
_ADVERTISEMENT = re.compile(
    r"https?:|www\.|\.(com|net|org)\b|©|^creator:|^(purchased|bought|downloaded) (at|from|on|via)\b"
    r"|\b(thank(s| you) for|free download|copyright|rights reserved|song id|provided to"
    r"|(ripped|encoded|converted|created|made|tagged|exported) (by|with|using|from cd)"
    r"|creative commons|exact ?audio ?copy|eac|xld|dbpoweramp|cuetools|lame ?\d\S*"
    r"|lossless decoder|cd[ -]?rip|kbps)\b"
)
#: Rippers name the medium as the source, where a taper gives a lineage.
_MEDIUM = re.compile(rb"(audio )?(cd|cdda|web|digital media)( \(lossless\))?")
#: The number that stands for five stars, where it is not told by the value alone.
_RATINGS = {"popm": 255, "fmpsrating": 1, "userbaloorating": 10, "wmshareduserrating": 99}
_LYRICS = r".*lyrics.*|lyr|uslt|sylt|slt"
_KNOWN: tuple[tuple[Kind, str, str], ...] = (
    ("rating", "a rating", r"popm|rate|.*(?<!ope)rating.*|.*(loved?|favou?rite|score)"),
    ("rating", "a play count", r".*play(count|counter|s)|.*(last|first)played.*"),
    ("lyrics", "lyrics", _LYRICS),
    ("cues", "a tempo", r"t?bpm?|fbpm|tmpo|tempo|wmbeatsperminute"),
    ("cues", "a musical key", r"t?key|tke|(wm)?initialkey"),
    (
        "cues",
        "cue points or a beat grid",
        r".*(serato|traktor|rekordbox|mixedinkey|virtualdj|mixxx|cue(point|in|out|sheet)|beatgrid"
        r"|hotcue|marker).*|loop.*|cues?|liq.*|energy.*|nitr|etco?|sytc|flacblock5"
        r"|chunk(cue|adtl|plst|smpl|inst|acid|cart|scot|mark|regn|strg|basc|strc|tlst|diin)",
    ),
    ("extras", "a recorder's or broadcaster's notes", r"chunk(bext|ixml|axml)"),
    ("name", "a composer", r"(wm)?composer|tcom?|tcm|wrt"),
    ("name", "a conductor or performer", r"(wm)?conductor|tpe3|tp3|performer"),
    ("name", "a grouping", r"grouping|contentgroup|tit1|tt1|gr?p1?|wmcontentgroupdescription"),
    (
        "name",
        "credits",
        r"lyricist|text|txt|writer|arranger|remixer|tpe4|tipl|tmcl|ipls?|producer|engineer|mixer"
        r"|ensemble|orchestra|work|wrk|movement.*|mv(nm?|in?|c)|subtitle|tit3|tt3|version",
    ),
)
_LONGEST_LABEL = 40


def belonging(field: Field) -> Belonging | None:
    """None for a field that is empty, or that nobody would miss."""
    name, value = _bare_name(field), field.value
    words = _words(value)
    if not words.strip(b"0 \0"):
        return None
    if _COMMENT.fullmatch(name):
        is_note = isinstance(value, str) and _is_note(value, words)
        return _made("extras", "a note", words) if is_note else None
    for kind, label, pattern in _KNOWN:
        if re.fullmatch(pattern, name):
            return _made(kind, label, _stars(name, words) or words)
    if _STOCK.fullmatch(name) or (name == "source" and _MEDIUM.fullmatch(words)):
        return None
    shown = "".join(filter(str.isprintable, field.name)).strip()[:_LONGEST_LABEL]
    return Belonging("extras", f"the data “{shown}”", _digest(name.encode() + b"\0" + words))


def is_lyrics(field: Field) -> bool:
    return bool(re.fullmatch(_LYRICS, _bare_name(field)))


def chapters(marks: list[tuple[float, str]]) -> Belonging:
    """`marks` has the second at which each chapter starts, and its title."""
    lines = (b"%d %b" % (round(start), _words(title)) for start, title in marks)
    return _made("chapters", "chapters", b"\n".join(lines))


def is_filled_in(field: Field) -> bool:
    """Whether a field says something of the music, and not only of the file."""
    automatic = r"encode|.*_brands?$|minor_version|creation_time|handler|vendor|language$|duration$"
    return bool(field.value.strip()) and not re.match(automatic, field.name.lower())


def _bare_name(field: Field) -> str:
    return re.sub(r"[\W_]", "", field.name.lower())


def _is_note(comment: str, words: bytes) -> bool:
    count = len(_WORD.findall(re.sub(r"[\0;/,]", " ", comment)))
    is_telling = count >= _LEAST_NOTE_WORDS or _DJS_NOTE.search(words)
    return bool(is_telling) and not _ADVERTISEMENT.search(comment.lower())


def _words(value: str | bytes) -> bytes:
    """Text without the case, accents, separators and line ends in which taggers differ."""
    if isinstance(value, bytes):
        return value
    text = " ".join(re.findall(r"[^\s\0;/,\ufeff]+", fold(value)))
    return text.encode(errors="surrogateescape")


def _stars(name: str, value: bytes) -> bytes | None:
    """A rating in half stars, if its scale is known."""
    if not re.fullmatch(rb"\d{1,3}(\.\d{1,20})?", value):
        return None
    number = float(value)
    full = _RATINGS.get(name) or (name in ("rating", "rate") and (5 if number <= 5 else 100))
    if not full:
        return None
    # Windows puts one star at 1, and spreads the other four evenly.
    is_windows = name in ("popm", "wmshareduserrating")
    return b"%d" % round(2 + 8 * number / full if is_windows else 10 * number / full)


def _made(kind: Kind, label: str, value: bytes) -> Belonging:
    return Belonging(kind, label, _digest(label.encode() + b"\0" + value))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]
