"""From a close check to conclusions: how two files differ, and which has more of the music."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from coverindex.audio.warnings import WarningCode
from coverindex.duplicates import lineage, reasons
from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.findings import Findings, Heard
from coverindex.duplicates.conclusions import (
    Assessment,
    Conclusion,
    Conclusions,
    Difference,
    Doubt,
    Merit,
)
from coverindex.duplicates.encodings import Encodings, by_headers
from coverindex.duplicates.lineage import Encoding, capacity, is_exact

_DAMAGE = {WarningCode.DAMAGED, WarningCode.CUT_SHORT, WarningCode.INVALID_SAMPLES}


def assess(found: Findings, one: Encoding, other: Encoding) -> Assessment:
    """What the close check of two files means."""
    pair = _Pair(lineage.corrected(found, one, other), one, other)
    return Assessment.of(pair.conclusions() if found.aligned else pair.conclusions_apart())


def assess_unheard(one: Encoding, other: Encoding, cause: str) -> Assessment:
    """What the headers say, where no close check could be made."""
    files = one, other
    return Assessment.of([*_warnings(files), *by_headers(files), reasons.unheard(cause)])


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
        if _DAMAGE & set(files[1 - side].warnings) and not _DAMAGE & set(files[side].warnings):
            yield reasons.decodes(side)


def _merits(conclusions: Iterable[Conclusion]) -> list[Merit]:
    return [one for one in conclusions if isinstance(one, Merit)]


class _Pair:
    def __init__(self, found: Findings, *files: Encoding) -> None:
        self._found, self._files = found, files
        self._heard = found.one, found.other
        self._exact = is_exact(files[0]), is_exact(files[1])
        lossy = [capacity(file) / max(1, file.channels) for file in files if not is_exact(file)]
        self._is_rough = min(lossy, default=tunables.FAIR_CAPACITY) < tunables.FAIR_CAPACITY
        #: The side with more channels or a wider image, if the two differ.
        self._wider: int | None = None
        counts = [heard.distinct_channels for heard in self._heard]
        if files[0].channels == files[1].channels == 2 and found.aligned:
            if abs(found.width_db) > tunables.WIDTH_DB:
                self._wider = int(found.width_db < 0)
        elif counts[0] != counts[1]:
            self._wider = int(counts[1] > counts[0])
        self._lean_db = _lean_db(*self._heard)

    def _sides(self) -> Iterator[tuple[int, Heard, Heard]]:
        yield 0, self._heard[0], self._heard[1]
        yield 1, self._heard[1], self._heard[0]

    def conclusions_apart(self) -> Conclusions:
        """For files that do not line up, of which only each one's own figures can be used."""
        yield from _warnings(self._files)
        yield from self._channels()
        for side, own, theirs in self._sides():
            if own.bandwidth_hz > theirs.bandwidth_hz + tunables.APART_HZ:
                yield Difference("bandwidth")
                yield reasons.more_treble(side, own, theirs, self._files[1 - side])
        yield from by_headers(self._files)
        if self._wider is None:
            yield Difference("mastering")
        yield reasons.APART

    def conclusions(self) -> Conclusions:
        """In the order of their weight."""
        ends = list(self._ends())
        is_long = max(heard.extra_seconds for heard in self._heard) > tunables.CUT_SECONDS
        yield from ends if is_long else ()
        yield from _warnings(self._files)
        channels, mastering = list(self._channels()), list(self._mastering())
        encoding = list(Encodings(self._found, self._files).conclusions(self._wider))
        source = next((one.side for one in _merits(encoding) if one.reason == "source"), None)
        # Other channels or another mastering leave differences everywhere, which are no faults.
        is_other = self._found.channels_swapped or bool(self._lean_db)
        is_other |= any(heard.dead_channels for heard in self._heard if channels)
        # So does a mono file that is not the sum of the stereo one, such as one of its channels.
        if self._wider is not None and all(heard.fault_count for heard in self._heard):
            channels += [] if is_other else [reasons.OTHER_MIX]
            is_other = True
        faults = [] if is_other else list(self._faults(source, bool(channels or mastering)))
        yield from (*faults, *(() if is_other else mastering), *channels)
        if any(isinstance(one, Doubt) for one in (*faults, *mastering, *channels)):
            # That explains whatever their encodings do not.
            encoding = [one for one in _merits(encoding) if one.reason != "detail"]
        treble = list(self._bandwidth())
        if source is not None:
            yield from (*encoding, *treble)
        else:
            yield from (one for one in treble if not isinstance(one, Merit) or one.is_decisive)
            yield from encoding
        yield from () if is_long else ends

    def _ends(self) -> Conclusions:
        for side, own, _ in sorted(self._sides(), key=lambda one: -one[1].extra_seconds):
            if own.extra_seconds > tunables.MISSING_SECONDS:
                yield Difference("edit")
                yield reasons.longer(side, own.extra_seconds)

    def _has_only_slips(self, side: int) -> bool:
        """Whether a file's glitches are as few and as short as an encoder may cause."""
        most, seconds = tunables.CODEC_SLIPS
        faults = self._heard[side].faults
        are_short = all(fault.kind != "skip" and fault.seconds < seconds for fault in faults)
        return 0 < len(faults) <= most and are_short

    def _faults(self, source: int | None, expects_changes: bool) -> Conclusions:
        """`source` is the side that the other was made from, if that is known."""
        is_harmless, sizes = False, list(map(capacity, self._files))
        for side, own, theirs in self._sides():
            slips = self._has_only_slips(1 - side)
            is_finer = sizes[side] > sizes[1 - side] if source is None else side == source
            # A rough encoding may lose a real attack, which then looks like the other's click.
            may_be_attack = slips and self._is_rough and not is_finer
            if own.fault_count < theirs.fault_count and not may_be_attack:
                is_harmless = slips and is_finer and not own.faults and not self._exact[1 - side]
                yield reasons.fewer_glitches(side, own, theirs, is_harmless)
        for side, own, _ in self._sides():
            if own.fault_count and not is_harmless:
                yield reasons.glitchy(side, own)
        own, theirs = self._heard
        if changes := [fault for fault in own.faults if fault.kind == "change"]:
            yield reasons.changed(changes)
        shortest, longest = tunables.WORD_SECONDS
        for fault in (*own.faults, *theirs.faults):
            if fault.kind == "change" and expects_changes:
                continue
            is_word = fault.kind in ("dropout", "change") and fault.seconds > shortest
            is_long = fault.seconds > longest
            yield Difference("edit" if is_long else "words" if is_word else "glitches")

    def _mastering(self) -> Conclusions:
        found, is_as_wide = self._found, self._wider is None
        tone = _beyond(tunables.EQUALISATION_DB[self._is_rough], found.equalisation_db)
        dynamics = _beyond(tunables.DYNAMICS_DB[self._is_rough], found.dynamics_db) * is_as_wide
        clipped = [heard.is_clipped and is_as_wide for heard in self._heard]
        hiss = [_beyond(tunables.HISS_DB, heard.hiss_db) for heard in self._heard]
        for side in (0, 1):
            if clipped[1 - side]:
                yield reasons.whole_peaks(side)
            if hiss[1 - side]:
                yield reasons.less_noise(side)
        if any((tone, dynamics, *clipped, *hiss)):
            yield Difference("mastering")
            yield reasons.other_mastering(tone, dynamics, clipped, hiss)

    def _channels(self) -> Conclusions:
        dead = [heard.dead_channels for heard in self._heard]
        counts = [heard.channels for heard in self._heard]
        # A surround mix may leave a channel empty on purpose.
        side = int(dead[1] < dead[0])
        if dead[0] != dead[1] and (counts[1 - side] == 2 or counts[0] == counts[1]):
            yield from reasons.live_channels(side)
        elif self._found.channels_swapped:
            yield reasons.SWAPPED
        elif self._lean_db:
            # A weak channel also makes the image seem wider.
            sums = [sum(heard.channels_db) for heard in self._heard]
            yield from reasons.balanced(int(sums[1] < sums[0]), self._lean_db)
        elif self._wider is not None:
            narrow = self._heard[1 - self._wider]
            yield (merit := reasons.wider(self._wider, self._heard[self._wider], narrow))
            if narrow.distinct_channels > 1 and not (self._is_rough and counts == [2, 2]):
                yield Doubt((merit.gain, merit.lack)[self._wider])
        elif counts[0] != counts[1] and max(counts) > 2:
            yield reasons.other_channels(counts)
        else:
            return
        yield Difference("channels")

    def _bandwidth(self) -> Conclusions:
        for side, own, theirs in self._sides():
            if own.alone_above_hz is not None:
                # Good encoders differ in how much they keep of what next to nobody hears.
                is_decisive = any(self._exact) or own.alone_above_hz < tunables.AUDIBLE_HZ
                merit = reasons.more_treble(side, own, theirs, self._files[1 - side])
                yield Difference("bandwidth")
                yield merit._replace(is_decisive=is_decisive)


def _lean_db(one: Heard, other: Heard) -> float:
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
