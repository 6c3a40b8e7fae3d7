"""From a close check to conclusions: how two files differ, and which has more of the music."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from coverindex.audio.warnings import DAMAGE
from coverindex.duplicates.close.capacity import Encoding, capacity, is_exact
from coverindex.duplicates.close.findings import FileFindings, Findings
from coverindex.quality import lineage, tunables
from coverindex.quality.conclusions import Assessment, Conclusion, Conclusions, Difference, Merit
from coverindex.quality.encodings import Encodings, by_headers
from coverindex.quality.reasons import Criterion, Doubt, Flaw, Reason


def assess(found: Findings, one: Encoding, other: Encoding) -> Assessment:
    """What the close check of two files means."""
    pair = _Pair(lineage.corrected(found, one, other), one, other)
    conclusions = pair.conclusions() if found.aligned else pair.conclusions_apart()
    return Assessment.of(conclusions, found.gain_db)


def assess_unchecked(one: Encoding, other: Encoding, cause: str) -> Assessment:
    """What the headers say, where no close check could be made."""
    files = one, other
    return Assessment.of([*_warnings(files), *by_headers(files), Doubt.UNCHECKED.of(cause=cause)])


def header_differences(one: Encoding, other: Encoding) -> tuple[str, ...]:
    """The `differences` that the headers of two duplicates show."""
    lower, higher = sorted((one.sample_rate, other.sample_rate))
    shown = {
        "channels": one.channels != other.channels,
        "bandwidth": lower < min(higher, 2 * tunables.AUDIBLE_HZ),
    }
    return tuple(name for name in shown if shown[name])


def _warnings(files: Sequence[Encoding]) -> Conclusions:
    for side in (0, 1):
        if DAMAGE & set(files[1 - side].warnings) and not DAMAGE & set(files[side].warnings):
            yield Merit(Flaw.DAMAGED.of(1 - side))


def _merits(conclusions: Iterable[Conclusion]) -> list[Merit]:
    return [one for one in conclusions if isinstance(one, Merit)]


def _doubtful(flaw: Reason, is_decisive: bool = True) -> Conclusions:
    """A flaw that may be meant, so that the file which has it is not spare either."""
    yield Merit(flaw, is_decisive)
    yield flaw


class _Pair:
    def __init__(self, found: Findings, *files: Encoding) -> None:
        self._found, self._files = found, files
        self._each = found.one, found.other
        self._exact = is_exact(files[0]), is_exact(files[1])
        lossy = [capacity(file) / max(1, file.channels) for file in files if not is_exact(file)]
        self._is_rough = min(lossy, default=tunables.FAIR_CAPACITY) < tunables.FAIR_CAPACITY
        #: The side with more channels or a wider image, if the two differ.
        self._wider: int | None = None
        counts = [each.distinct_channels for each in self._each]
        if files[0].channels == files[1].channels == 2 and found.aligned:
            if abs(found.width_db) > tunables.WIDTH_DB:
                self._wider = int(found.width_db < 0)
        elif counts[0] != counts[1]:
            self._wider = int(counts[1] > counts[0])
        self._lean_db = _lean_db(*self._each)

    def _sides(self) -> Iterator[tuple[int, FileFindings, FileFindings]]:
        yield 0, self._each[0], self._each[1]
        yield 1, self._each[1], self._each[0]

    def conclusions_apart(self) -> Conclusions:
        """For files that do not line up, of which only each one's own figures can be used."""
        damage = _merits(_warnings(self._files))
        yield from (*damage, *self._channels())
        for side, own, theirs in self._sides():
            if own.bandwidth_hz > theirs.bandwidth_hz + tunables.APART_HZ:
                yield Difference("bandwidth")
                yield Merit(self._less_treble(1 - side))
        yield from by_headers(self._files)
        if damage:
            # A decoder passes over a hole, which may be too long for the two to meet again.
            yield from (Difference("glitches"), damage[0].flaw)
            return
        if self._wider is None:
            yield Difference("mastering")
        yield Doubt.APART.of()

    def conclusions(self) -> Conclusions:
        """In the order of their weight."""
        ends = list(self._ends())
        is_long = max(each.extra_seconds for each in self._each) > tunables.CUT_SECONDS
        yield from ends if is_long else ()
        yield from _warnings(self._files)
        encoding = list(Encodings(self._found, self._files).conclusions(self._wider))
        sources = (one.side for one in _merits(encoding) if one.criterion is Criterion.SOURCE)
        source = next(sources, None)
        channels, mastering = list(self._channels()), list(self._mastering(source))
        # Other channels or another mastering leave differences everywhere, which are no faults.
        is_other = self._found.channels_swapped or bool(self._lean_db)
        is_other |= any(each.dead_channels for each in self._each if channels)
        # So does a mono file that is not the sum of the stereo one, such as one of its channels.
        if self._wider is not None and all(each.fault_count for each in self._each):
            channels += [] if is_other else [Doubt.OTHER_MIX.of()]
            is_other = True
        faults = [] if is_other else list(self._faults(source, bool(channels or mastering)))
        # Against clipped peaks, the whole ones look like clicks.
        if any(isinstance(one, Reason) and one.code is Flaw.CLIPPED for one in mastering):
            faults = [one for one in faults if isinstance(one, Difference)]
        yield from (*faults, *(() if is_other else mastering), *channels)
        if any(isinstance(one, Reason) for one in (*faults, *mastering, *channels)):
            # That explains whatever their encodings do not.
            encoding = [one for one in _merits(encoding) if one.criterion is not Criterion.DETAIL]
        treble = list(self._bandwidth(source))
        # Good encoders differ in how much they keep of what next to nobody hears.
        edges = [each.alone_above_hz for each in self._each if each.alone_above_hz is not None]
        is_weighty = any(self._exact) or any(edge < tunables.AUDIBLE_HZ for edge in edges)
        yield from (*treble, *encoding) if is_weighty and source is None else (*encoding, *treble)
        yield from () if is_long else ends

    def _ends(self) -> Conclusions:
        for side, own, _ in sorted(self._sides(), key=lambda one: -one[1].extra_seconds):
            if own.extra_seconds > tunables.MISSING_SECONDS:
                yield Difference("edit")
                yield Merit(Flaw.SHORTER.of(1 - side, seconds=own.extra_seconds))

    def _is_finer(self, side: int, source: int | None) -> bool:
        """`source` is the side that the other was made from, if that is known."""
        if source is not None:
            return side == source
        return capacity(self._files[side]) > capacity(self._files[1 - side])

    def _is_encoded(self, side: int, source: int | None) -> bool:
        """Whether slight flaws of a file can be put down to its encoder."""
        return not self._exact[side] and self._is_finer(1 - side, source)

    def _faults(self, source: int | None, expects_changes: bool) -> Conclusions:
        is_encoded = [self._is_encoded(side, source) for side in (0, 1)]
        # Another mix or mastering leaves impulses in the difference that are no clicks.
        each = self._each if expects_changes else list(map(_with_ticks, self._each, is_encoded))
        is_harmless = False
        for side, (own, theirs) in enumerate((each, each[::-1])):
            slips = _has_only_slips(theirs)
            # A rough encoding may lose a real attack, which then looks like the other's click.
            may_be_attack = slips and self._is_rough and not self._is_finer(side, source)
            if own.fault_count < theirs.fault_count and not may_be_attack:
                # So brief a dropout in one file may as well be a click in the other.
                are_clicks = slips and all(fault.kind == "click" for fault in theirs.faults)
                is_harmless = are_clicks and is_encoded[1 - side] and not own.faults
                yield Merit(Flaw.GLITCHES.of(1 - side, own=theirs), is_harmless)
        for side, own in enumerate(each):
            if own.fault_count and not (is_harmless or _is_swamped(own, each[1 - side])):
                yield Flaw.GLITCHES.of(side, own=own)
        own, theirs = each
        if changes := [fault for fault in own.faults if fault.kind == "change"]:
            yield Doubt.CHANGED.of(changes=changes)
        shortest, longest = tunables.WORD_SECONDS
        for fault in (*own.faults, *theirs.faults):
            if fault.kind == "change" and expects_changes:
                continue
            is_word = fault.kind in ("dropout", "change") and fault.seconds > shortest
            is_long = fault.seconds > longest
            yield Difference("edit" if is_long else "words" if is_word else "glitches")

    def _mastering(self, source: int | None) -> Conclusions:
        found, is_as_wide = self._found, self._wider is None
        tone = _beyond(tunables.EQUALISATION_DB[self._is_rough], found.equalisation_db)
        dynamics = _beyond(tunables.DYNAMICS_DB[self._is_rough], found.dynamics_db) * is_as_wide
        clipped = [each.is_clipped and is_as_wide for each in self._each]
        for side, own, theirs in () if dynamics else self._sides():
            # An encoder may lower the highest peaks, and another file's crackle may top them.
            clipped[side] &= not (self._is_encoded(side, source) or _is_swamped(own, theirs))
        hiss = [_beyond(tunables.HISS_DB, each.hiss_db) for each in self._each]
        for side in (1, 0):
            if clipped[side]:
                yield from _doubtful(Flaw.CLIPPED.of(side), is_decisive=False)
            if hiss[side]:
                yield from _doubtful(Flaw.NOISY.of(side, db=hiss[side]), is_decisive=False)
        if tone:
            yield Doubt.OTHER_TONE.of(db=tone)
        if dynamics:
            yield Doubt.OTHER_DYNAMICS.of(db=dynamics)
        if any((tone, dynamics, *clipped, *hiss)):
            yield Difference("mastering")

    def _channels(self) -> Conclusions:
        dead = [each.dead_channels for each in self._each]
        counts = [each.channels for each in self._each]
        # A surround mix may leave a channel empty on purpose.
        side = int(dead[1] < dead[0])
        if dead[0] != dead[1] and (counts[1 - side] == 2 or counts[0] == counts[1]):
            yield from _doubtful(Flaw.SILENT_CHANNEL.of(1 - side))
        elif any(inverted := [each.is_inverted for each in self._each]):
            yield from _doubtful(Flaw.INVERTED_CHANNEL.of(inverted.index(True)))
        elif self._found.channels_swapped:
            yield Doubt.SWAPPED.of()
        elif self._lean_db:
            # A weak channel also makes the image seem wider.
            sums = [sum(each.channels_db) for each in self._each]
            yield from _doubtful(Flaw.WEAK_CHANNEL.of(int(sums[0] <= sums[1]), db=self._lean_db))
        elif self._wider is not None:
            wide, narrow = self._each[self._wider], self._each[1 - self._wider]
            is_fewer = wide.distinct_channels != narrow.distinct_channels
            code = Flaw.FEWER_CHANNELS if is_fewer else Flaw.NARROWER
            yield Merit(flaw := code.of(1 - self._wider, own=narrow, theirs=wide))
            if narrow.distinct_channels > 1 and not (self._is_rough and counts == [2, 2]):
                yield flaw
        elif counts[0] != counts[1] and max(counts) > 2:
            yield Doubt.OTHER_CHANNELS.of(own=counts[0], theirs=counts[1])
        else:
            return
        yield Difference("channels")

    def _bandwidth(self, source: int | None) -> Conclusions:
        for side, own, _ in self._sides():
            if own.alone_above_hz is not None:
                # What a lossy child has beyond its parent, its encoder has made up.
                is_made_up = source == 1 - side and not self._exact[side]
                is_decisive = not is_made_up or own.alone_above_hz < tunables.AUDIBLE_HZ
                yield Difference("bandwidth")
                yield Merit(self._less_treble(1 - side), is_decisive)

    def _less_treble(self, side: int) -> Reason:
        """Says where the file's treble ends only if it does end there, and does not merely fade."""
        narrow, wide, file = self._each[side], self._each[1 - side], self._files[side]
        end, top = narrow.bandwidth_hz, wide.bandwidth_hz
        above = wide.alone_above_hz or end
        if end >= top or (not narrow.has_cliff and end > above + tunables.FADE_HZ):
            return Flaw.LESS_TREBLE.of(side, above=above)
        is_cut = narrow.has_cliff and end < tunables.FULL_BAND * file.sample_rate / 2
        if not (is_cut and file.lossless):
            return Flaw.ENDS_SOONER.of(side, end=end)
        lowest, highest = tunables.CODEC_CUTOFFS_HZ
        code = Flaw.FROM_LOSSY if lowest < end <= highest else Flaw.FROM_LOSSY_OR_RESAMPLED
        return code.of(side, end=end)


def _with_ticks(file: FileFindings, is_encoded: bool) -> FileFindings:
    """Count a file's ticks among its faults, but not the clicks that its encoder has made."""
    ticks = [tick for tick in file.ticks if tick.kind == "change" or not is_encoded]
    faults = tuple(sorted((*file.faults, *ticks), key=lambda fault: fault.at))
    clicks = sum(tick.kind != "change" for tick in ticks)
    return replace(file, faults=faults, fault_count=file.fault_count + clicks)


def _is_swamped(own: FileFindings, other: FileFindings) -> bool:
    """Whether the other file has so many glitches that they account for what this one shows."""
    return other.fault_count > max(tunables.MANY_GLITCHES, 2 * own.fault_count)


def _has_only_slips(file: FileFindings) -> bool:
    """Whether a file's glitches are as few and as short as an encoder may cause."""
    most, seconds = tunables.CODEC_SLIPS
    are_short = all(fault.kind != "skip" and fault.seconds < seconds for fault in file.faults)
    return 0 < len(file.faults) <= most and are_short


def _lean_db(one: FileFindings, other: FileFindings) -> float:
    """By how much the balance of their channels differs; 0 if that is not worth naming."""
    if one.channels != other.channels and one.channels + other.channels != 3:
        return 0.0
    lean = float(np.ptp(np.subtract(one.channels_db, other.channels_db)))
    is_mono_mix = any(
        wide.is_spatial and mono.distinct_channels == 1 and not any(mono.channels_db)
        for mono, wide in ((one, other), (other, one))
    )
    return _beyond(tunables.LOPSIDED_DB if is_mono_mix else tunables.BALANCE_DB, lean)


def _beyond(limit: float, value: float) -> float:
    return value if value > limit else 0.0
