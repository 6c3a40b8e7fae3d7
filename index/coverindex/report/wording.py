"""The sentences for reasons and matches, which the terminal, the exports and both pages show."""

from collections.abc import Callable, Iterable, Sequence
from string import Formatter
from typing import Any

from coverindex.advice.reasons import Caution, Dependant, Hold, Loss, Standing
from coverindex.arrivals.verdicts import Arrival
from coverindex.audio.contents import Contents
from coverindex.duplicates.close.capacity import Encoding, is_dsd
from coverindex.duplicates.close.findings import Fault, FileFindings
from coverindex.quality.better import flaws
from coverindex.quality.reasons import Code, Criterion, Doubt, Flaw, Reason
from coverindex.quality.tunables import AUDIBLE_HZ
from coverindex.ranker.model import MODEL
from coverindex.search.matches import Match
from coverindex.text.clock import clock

#: `a` is the file that a reason speaks of, and `b` the other one. See _FORMATS for the rest.
SENTENCES: dict[Code, str] = {
    Criterion.AVAILABLE: "{a} can be read now",
    Criterion.VISIBLE: "{a} can be seen by players",
    Criterion.ALBUM: "{a} is in the copy of its album that is kept",
    Criterion.COMPLETE: "{a} is more complete",
    Criterion.UNDAMAGED: "{a} has fewer faults",
    Criterion.CHANNELS: "{a} has more channels, or fuller ones",
    Criterion.SOURCE: "{a} is nearer to the original",
    Criterion.BANDWIDTH: "{a} has more of the treble",
    Criterion.DETAIL: "{a} has more fine detail",
    Criterion.LOSSLESS: "{a} is lossless",
    Criterion.BIT_RATE: "{a} has a higher bit rate",
    Criterion.EXTRAS: "{a} has video or further tracks",
    Criterion.NOT_A_LINK: "{a} is not a link",
    Criterion.PREFERRED: "{a} is in a folder that you prefer",
    Criterion.OWN_FILE: "{a} is not a part of an album image",
    Criterion.FILED: "{a} is better filed",
    Criterion.NAMED: "{a} is better named",
    Criterion.BELONGINGS: "{a} has more of your ratings, cues and other data",
    Criterion.IN_USE: "{a} is used by a playlist, a link or another file",
    Criterion.ART: "{a} has more cover art",
    Criterion.LYRICS: "{a} has lyrics",
    Criterion.TAGS: "{a} has fuller tags",
    Criterion.DIRECT: "{a} is on a disk of this machine",
    Criterion.SMALLER: "{a} is smaller",
    Flaw.SHORTER: "{a} lacks {seconds:.1f} s of sound at its start or end",
    Flaw.DAMAGED: "{a} is damaged or cut short",
    Flaw.GLITCHES: "{a} has {own:glitches}",
    Flaw.CLIPPED: "{a} has clipped or limited peaks",
    Flaw.NOISY: "{a} has {db:.0f} dB more background noise",
    Flaw.SILENT_CHANNEL: "{a} has a silent channel",
    Flaw.WEAK_CHANNEL: "{a} has a channel that is {db:.0f} dB weaker",
    Flaw.INVERTED_CHANNEL: "{a} has one channel upside down, so it cancels out in mono",
    Flaw.NARROWER: "{a} has a narrower stereo image",
    Flaw.FEWER_CHANNELS: "{a} is {own:layout}, and {b} is {theirs:layout}",
    Flaw.DERIVED: "{a} was made from {b}, so it holds no more than {theirs:format}",
    Flaw.PADDED: "{a} is {own:format}, but holds no more than {theirs:format}",
    Flaw.UPSAMPLED: "{a} is {own:format} but has no sound above {end:khz}, so it may be upsampled",
    Flaw.NOT_DSD: "{a} is PCM, and {b} is DSD",
    Flaw.LESS_TREBLE: "{a} has less treble above {above:khz}, {above:effect}",
    Flaw.ENDS_SOONER: "{a} lacks the treble above {end:khz}, {end:effect}",
    Flaw.FROM_LOSSY: "{a} lacks the treble above {end:khz}, so it was made from a lossy file",
    Flaw.FROM_LOSSY_OR_RESAMPLED: (
        "{a} lacks the treble above {end:khz}, so it was made from a lossy file or one of a lower "
        "sample rate"
    ),
    Flaw.COARSER: "{a} lacks fine detail, so it was made from a poorer file",
    Flaw.BLURRED: "{a} has more of an encoder's noise than {b}",
    Flaw.QUIETER: "{a} is quieter by {db:.0f} dB",
    Flaw.LOSSY: "{a} is a lossy copy, in {own:format}",
    Flaw.FEWER_BITS: "{a} is {own:format}, and {b} is {theirs:format}",
    Doubt.UNCHECKED: "{a} and {b} could not be compared closely: {cause}",
    Doubt.APART: "{a} does not line up with {b}, so it is another transfer or mix",
    Doubt.CHANGED: "{a} has other sound than {b} at {changes:moments}",
    Doubt.OTHER_TONE: "{a} is another mastering than {b}: their tone differs by {db:.1f} dB",
    Doubt.OTHER_DYNAMICS: "{a} is another mastering than {b}: their dynamics differ by {db:.1f} dB",
    Doubt.SWAPPED: "{a} has left and right the other way round",
    Doubt.OTHER_CHANNELS: "{a} has {own} channels, and {b} has {theirs}",
    Doubt.OTHER_MIX: "{a} differs from {b} by more than its channels, so it may be another mix",
    Doubt.UNEXPLAINED: "{a} and {b} differ by more than their formats explain",
    Doubt.UNKNOWN_PAST: "{a} or {b} has been through a poorer format, or an editor",
    Doubt.DSD_OR_PCM: "either of a DSD and a PCM file may be the conversion",
    Doubt.TOO_CLOSE: "{a} and {b} are so alike that the lossless one may be made from the lossy",
    Doubt.EITHER_PARENT: "{a} was made from {b} or the other way round, and nothing shows which",
    Doubt.EITHER_BETTER: "{a} and {b} differ in detail, and either may be the better",
    Loss.NO_SURE_COPY: "{a} has no copy that is sure to be there",
    Loss.UNREAD: "{a} could not be read through, or no longer holds the audio that was indexed",
    Loss.STREAMS: "{a} has {own:streams} that {b} lacks",
    Loss.ONLY_ART: "{a} has cover art, and {b} has none",
    Loss.OTHER_ART: "{a} has a picture that {b} lacks",
    Loss.LARGER_ART: "{a} has larger or finer cover art than {b}",
    Loss.UNSEEN: "{a} is hidden from players by {path}",
    Loss.BELONGING: "{a} has {label} that {b} lacks",
    Loss.GAPLESS: "{a} plays without a gap at its ends, and {b} does not",
    Loss.NAME: "{a} has the {what} “{name}”, and {b} does not",
    Loss.SIDECAR: "{a} has {path} beside it, and {b} has nothing like that",
    Loss.NEEDED: "{a} is in use by {path}",
    Loss.FOLDER_NEEDED: "{a} lies in a folder that {path} leads to, and {b} does not",
    Loss.MAYBE_NEEDED: "{a} may be in use by {path}, which cannot be read",
    Loss.LISTED: "{a} is listed in its album's {path}",
    Loss.BALANCE: (
        "the two copies differ by {db:.0f} dB in how loud their tracks are against each other, so "
        "one has been levelled"
    ),
    Dependant.IN_PLAYLIST: "{a} is in the playlist {path}",
    Dependant.LINKED: "{a} is where the link {path} leads",
    Dependant.LYRICS_BESIDE: "{a} has its lyrics in {path}",
    Loss.PLACE_IN_ALBUM: "{a} is a track of “{album}”, and {b} is not",
    Hold.MAYBE_ONE_FILE: (
        "{a} may be the very file {path}, seen again through the {mount.kind} mount at "
        "{mount.point}"
    ),
    Hold.ONE_FILE: "{a} is the very file {path}",
    Hold.IMAGE: "{a} is the image that a cue sheet cuts into tracks",
    Hold.LINK_TARGET: "{a} is also known as {path}, which has to stay",
    Hold.HOLE: "{a} is a track of “{album}”, which would be left with a hole",
    Hold.ALBUM_STAYS: "{a} is in a copy of “{album}” that cannot go whole",
    Hold.UNMATCHED: "{a} has duplicates that were not matched with {path}",
    Hold.NO_DUPLICATE: "{a} has no duplicate in {path}",
    Hold.OTHER_TRACKS: "some of the album's tracks here are not in the copy that is kept",
    Hold.OTHER_NAMES: "the album's files here have other names too",
    Hold.BETWEEN_TRACKS: "an album image may also hold sound between its tracks",
    Hold.STAND_IN_GOES: "{a} has its duplicate in {path}, which you have agreed to part with",
    Caution.KEPT: "you chose to keep {a}",
    Caution.PROTECTED: "{a} is protected by “{path}” in the config file",
    Caution.DISMISSED: "you dismissed a match of {a}, or of the file that would stand for it",
    Caution.UNKNOWN_FOLDER: (
        "no file is spare until “protect” in the config file is corrected: there is no folder "
        "{path} in the library"
    ),
    Caution.BAD_CONFIG: "no file is spare until the config file is corrected: {cause}",
    Arrival.NOTHING_LIKE_IT: "the library holds nothing like {a}",
    Arrival.ANOTHER_PERFORMANCE: "{a} is another performance of the song",
    Arrival.HELD_WHOLE: "{a} is the passage {span:span} of {b}",
    Arrival.HELD_IN_PART: "the library holds only the passage {span:span} of {a}",
    Arrival.HOLDS_A_TRACK: "{a} may be a whole album, concert or mix, with {b} at {span:span}",
    Arrival.IMPROVES: "{a} is the better copy",
    Arrival.SAME_PERFORMANCE: "{a} is the same performance as {b}",
    Arrival.NOT_AS_INDEXED: "{a} cannot be reached now, or has changed since it was indexed",
    Arrival.IN_A_BIN: "{a} is in a recycle bin or a snapshot",
    Arrival.LEADS_TO_ARRIVAL: "{a} is only another name of a file that is being checked",
    Arrival.TOLD_APART: "you have dismissed a match of {a}",
    Arrival.ALREADY_INDEXED: "{a} is indexed already, but the files being checked do not count",
    Arrival.NOT_ALL_SEARCHED: "some of the library is not indexed yet",
    Standing.AS_GOOD: "{a} is as good as the others",
    Standing.OFFLINE: "{a} is not available now",
    Standing.CUE_TRACK: "{a} is a part of an album image",
    Standing.LINK: "{a} is another name of {path}",
    Standing.LINK_OUTSIDE: "{a} is another name of a file outside the library",
    Standing.IDENTICAL: "{a} has the same audio data as {b}",
    Standing.NO_BETTER: "{a} sounds no better than {b}",
    Standing.ALBUM_SPARE: "the whole album of {a} is spare",
    Standing.AGREED: "you agreed that {a} can go",
    Standing.MENDABLE: "the command “coverd tidy” can mend this, and move {a} away",
    Standing.ALL_TRACKS_HELD: "every track of {a} is in {path}, as good or better",
    Standing.ALL_TRACKS_LINKED: "{a} is the files of {path} under other names",
}
_DIFFERENCES = {"edit": "their edit", "bandwidth": "treble", "extras": "video or further tracks"}
_PARTS = {"query": "the query is a part of the match", "match": "the match is a part of the query"}
_CODECS = {"opus": "Opus", "vorbis": "Vorbis", "wmav1": "WMA", "wmav2": "WMA", "wmapro": "WMA Pro"}
#: Music with no treble above this sounds dull to anybody.
_DULL_HZ = 12_000
#: The crowd is worth a mention once it takes this much from a match's log odds.
_CROWDED = 3.0


def word(reasons: Iterable[Reason], names: Sequence[str] = ("this file", "the other file")) -> str:
    """Each reason once, as a sentence. `names` are those of sides 0 and 1."""
    sentences = []
    for code, side, values in reasons:
        track = values.get("track")
        both = (f"the track {track}", f"the other copy of {track}") if track else names
        sentences.append(_Words().format(SENTENCES[code], a=both[side], b=both[1 - side], **values))
    return _paragraph(sentences)


def explain(match: Match) -> str | None:
    """The evidence for a match. None if its method gives none."""
    said = ["this pair was confirmed by you"] * match.confirmed
    odds = {source: value or 0.0 for source, value in match.evidence.items()}
    if match.same_recording:
        same = {
            "identical": "they hold the same audio data",
            "excerpt": _PARTS.get(match.part or "", "one is a part of the other"),
        }
        said.append(same.get(match.relation or "", "they are the same performance"))
        if match.differences:
            said[-1] += (
                f", but differ in {_listed([_DIFFERENCES.get(d, d) for d in match.differences])}"
            )
        if match.relation == "duplicate":
            return f"{_paragraph(said)} {_closely(match)}"
    elif any(odds.values()):
        alike = ["chords"] * (odds["audio"] > 0) + ["tune"] * (odds["melody"] > 0)
        said.append(f"they have similar {_listed(alike)}" if alike else "they sound little alike")
        said += [f"they share words, such as “{match.shared_line}”"] * bool(match.shared_line)
        said += ["they have the same title"] * (odds["title"] > 0)
        # Having no crowd adds so much at most.
        if odds["crowd"] > MODEL.library.known:
            said.append("another version links them")
        elif odds["crowd"] > 0 and not alike:
            said.append("no other song comes as close")
        said += ["other songs come close"] * (odds["crowd"] < -_CROWDED and bool(alike))
    return _paragraph(said) or None


def _closely(match: Match) -> str:
    """What the close check found of a duplicate."""
    if match.assessment is None:
        return "They have not been compared closely."
    better = _paragraph([f"the {match.better} is the better"] if match.better else [])
    # It must fit a table's row, so each file gets one flaw, and the pair one doubt.
    chosen: dict[int | None, Reason] = {}
    for one in (*match.assessment.doubts, *(flaws(match.assessment) if match.checked else ())):
        chosen.setdefault(one.side if isinstance(one.code, Flaw) else None, one)
    said = word(chosen.values(), ("the query", "the match"))
    return f"{better} {said or 'Neither is clearly the better.'}".lstrip()


def _paragraph(sentences: Iterable[str]) -> str:
    return " ".join(f"{one[0].upper()}{one[1:]}." for one in dict.fromkeys(sentences))


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _format(file: Encoding) -> str:
    if is_dsd(file):
        return "DSD"
    if file.lossless:
        return f"{file.bit_depth or 16} bits at {_kilohertz(file.sample_rate)}"
    name = _CODECS.get(file.codec, file.codec.upper())
    return f"{name} at {round((file.bit_rate or 0) / 1000)} kbit/s"


def _kilohertz(hertz: float) -> str:
    # Halves go up, as they do on the report's page.
    return f"{(hertz + 50) // 100 / 10:g} kHz"


def _effect(hertz: float) -> str:
    if hertz < _DULL_HZ:
        return "so it sounds duller"
    return f"which {'good ears' if hertz < AUDIBLE_HZ else 'few people'} can hear"


def _layout(file: FileFindings) -> str:
    if file.distinct_channels <= 1:
        return "mono" if file.channels == 1 else f"mono in {file.channels} channels"
    return "stereo" if file.channels == 2 else f"in {file.channels} channels"


def _glitches(file: FileFindings) -> str:
    faults = [fault for fault in file.faults if fault.kind != "change"]
    kinds = {fault.kind for fault in faults}
    noun = kinds.pop() if len(kinds) == 1 else "glitch"
    plural = "glitches" if noun == "glitch" else noun + "s"
    counted = f"a {noun}" if file.fault_count == 1 else f"{file.fault_count} {plural}"
    return f"{counted} at {_moments(faults)}" if faults else counted


def _moments(faults: list[Fault]) -> str:
    times = list(dict.fromkeys(clock(round(fault.at, 2)) for fault in faults))
    return _listed(times if len(times) <= 3 else [*times[:3], "later"])


def _streams(own: Contents) -> str:
    kinds = {"video": own.video, "further audio tracks": own.audio, "subtitles": own.subtitles}
    return _listed([kind for kind, count in kinds.items() if count])


_FORMATS: dict[str, Callable[[Any], str]] = {
    "format": _format,
    "khz": _kilohertz,
    "effect": _effect,
    "layout": _layout,
    "glitches": _glitches,
    "moments": _moments,
    "streams": _streams,
    "span": lambda span: "-".join(map(clock, span)),
}


class _Words(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        special = _FORMATS.get(format_spec)
        return special(value) if special else format(value, format_spec)
