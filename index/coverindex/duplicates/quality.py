"""From a close check to conclusions: how two files differ, and which has more of the music.

The texts are phrases whose subject is a file, such as "ends at 16 kHz".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from coverindex.audio.warnings import WarningCode
from coverindex.duplicates import lineage
from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.findings import Fault, Findings, Heard
from coverindex.duplicates.lineage import Encoding, capacity, fit, is_dsd, is_exact

_DIFFERENCES = ("speed", "edit", "words", "mastering", "channels", "bandwidth", "glitches")
_DAMAGE = {WarningCode.DAMAGED, WarningCode.CUT_SHORT, WarningCode.INVALID_SAMPLES}


class Merit(NamedTuple):
    """Something in which file `side`, 0 or 1, is the better.

    Attributes:
        reason: Its name in a report.
        gain, lack: What to say of that file, and of the other.
        is_decisive: That file is not spare for the other.
    """

    side: int
    reason: str
    gain: str
    lack: str
    is_decisive: bool = True


@dataclass(frozen=True)
class Assessment:
    """The default is that of identical audio.

    Attributes:
        merits: The weightiest first.
        doubts: Why neither file is spare for the other, said of the first.
    """

    differences: tuple[str, ...] = ()
    merits: tuple[Merit, ...] = ()
    doubts: tuple[str, ...] = ()


class _Doubt(NamedTuple):
    text: str


class _Difference(NamedTuple):
    name: str


_Conclusions = Iterator[Merit | _Doubt | _Difference]


def assess(found: Findings, one: Encoding, other: Encoding) -> Assessment:
    """What the close check of two files means."""
    found = lineage.without_false_smears(found, one, other)
    pair = _Pair(found, one, other)
    return _gather(pair.conclusions() if found.aligned else pair.conclusions_apart())


def assess_unheard(one: Encoding, other: Encoding, cause: str) -> Assessment:
    """What the headers say, where no close check could be made."""
    doubt = _Doubt(f"could not be compared closely: {cause}")
    return _gather(iter([*_warnings(one, other), *_nominal(one, other), doubt]))


def _gather(conclusions: _Conclusions) -> Assessment:
    found = list(conclusions)
    return Assessment(
        tuple(
            name
            for name in _DIFFERENCES
            if name in {c.name for c in found if type(c) is _Difference}
        ),
        tuple(one for one in found if isinstance(one, Merit)),
        tuple(one.text for one in found if isinstance(one, _Doubt)),
    )


def _warnings(*files: Encoding) -> _Conclusions:
    for side in (0, 1):
        if _DAMAGE & set(files[1 - side].warnings) and not _DAMAGE & set(files[side].warnings):
            yield Merit(side, "undamaged", "decodes without errors", "is damaged or cut short")


def _nominal(*files: Encoding, is_decisive: bool = False) -> _Conclusions:
    side = int(capacity(files[1]) > capacity(files[0]))
    better, worse = files[side], files[1 - side]
    if is_exact(better) and not is_exact(worse):
        lack = f"is a lossy copy, in {_format(worse)}"
        yield Merit(side, "lossless", "is lossless", lack, is_decisive)
    elif capacity(worse) < capacity(better) * (1 - tunables.EQUAL_RATES):
        gain = f"is {_format(better)}, against {_format(worse)}"
        lack = f"is {_format(worse)}, against {_format(better)}"
        yield Merit(side, "bit rate", gain, lack, is_decisive)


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

    def _sides(self) -> Iterator[tuple[int, Heard, Heard]]:
        yield 0, self._heard[0], self._heard[1]
        yield 1, self._heard[1], self._heard[0]

    def conclusions_apart(self) -> _Conclusions:
        """For files that do not line up, of which only each one's own figures can be used."""
        yield from _warnings(*self._files)
        yield from self._channels()
        for side, own, theirs in self._sides():
            if own.bandwidth_hz > theirs.bandwidth_hz + 4500:
                yield from self._treble(side, True)
        yield from _nominal(*self._files)
        if self._wider is None:
            yield _Difference("mastering")
        yield _Doubt("does not line up with the other file, so it is another transfer or mix")

    def conclusions(self) -> _Conclusions:
        """In the order of their weight."""
        ends = list(self._ends())
        is_long = max(heard.extra_seconds for heard in self._heard) > tunables.CUT_SECONDS
        yield from ends if is_long else ()
        yield from _warnings(*self._files)
        channels, mastering = list(self._channels()), list(self._mastering())
        # Other channels or another mastering leave differences everywhere, which are no faults.
        is_other = self._found.channels_swapped or any(
            h.dead_channels for h in self._heard if channels
        )
        faults = [] if is_other else list(self._faults(bool(channels or mastering)))
        yield from (*faults, *(() if is_other else mastering), *channels)
        treble = [one for side in (0, 1) for one in self._bandwidth(side)]
        encoding = list(self._encoding())
        if any(isinstance(one, _Doubt) for one in (*faults, *mastering, *channels)):
            # That explains whatever their encodings do not.
            encoding = [
                one for one in encoding if isinstance(one, Merit) and one.reason != "detail"
            ]
        if any(isinstance(one, Merit) and one.reason == "source" for one in encoding):
            yield from (*encoding, *treble)
        else:
            yield from (one for one in treble if not isinstance(one, Merit) or one.is_decisive)
            yield from encoding
        yield from () if is_long else ends

    def _ends(self) -> _Conclusions:
        for side, own, _ in sorted(self._sides(), key=lambda one: -one[1].extra_seconds):
            if own.extra_seconds > tunables.MISSING_SECONDS:
                sound = f"{own.extra_seconds:.1f} s of sound at its start or end"
                yield _Difference("edit")
                yield Merit(
                    side, "complete", f"has {sound} that the other file lacks", f"lacks {sound}"
                )

    def _has_only_slips(self, side: int) -> bool:
        """Whether a file's glitches are as few and as short as an encoder may cause."""
        most, seconds = tunables.CODEC_SLIPS
        faults = self._heard[side].faults
        are_short = all(fault.kind != "skip" and fault.seconds < seconds for fault in faults)
        return 0 < len(faults) <= most and are_short

    def _faults(self, expects_changes: bool) -> _Conclusions:
        is_harmless = False
        for side, own, theirs in self._sides():
            slips, sizes = self._has_only_slips(1 - side), list(map(capacity, self._files))
            is_finer = sizes[side] > sizes[1 - side]
            # A rough encoding may lose a real attack, which then looks like the other's click.
            if own.fault_count < theirs.fault_count and (
                is_finer or not (slips and self._is_rough)
            ):
                gain = (
                    "has fewer glitches" if own.fault_count else "is free of the other's glitches"
                )
                is_harmless = slips and is_finer and not own.faults and not self._exact[1 - side]
                yield Merit(side, "undamaged", gain, f"has {_glitches(theirs)}", is_harmless)
        own, theirs = self._heard
        if own.fault_count and not is_harmless:
            yield _Doubt(f"has {_glitches(own)}")
        if theirs.fault_count and not is_harmless:
            yield _Doubt(f"plays on where the other file has {_glitches(theirs)}")
        changes = [fault for fault in own.faults if fault.kind == "change"]
        if changes:
            yield _Doubt(f"has other sound than the other file {_moments(changes)}")
        for fault in (*own.faults, *theirs.faults):
            if fault.kind == "change" and expects_changes:
                continue
            is_word = (
                fault.kind in ("dropout", "change") and fault.seconds > tunables.WORD_SECONDS[0]
            )
            is_long = fault.seconds > tunables.WORD_SECONDS[1]
            yield _Difference("edit" if is_long else "words" if is_word else "glitches")

    def _mastering(self) -> _Conclusions:
        found, ways = self._found, []
        if found.equalisation_db > tunables.EQUALISATION_DB[self._is_rough]:
            ways.append(f"its tone differs by {found.equalisation_db:.1f} dB")
        if found.dynamics_db > tunables.DYNAMICS_DB[self._is_rough] and self._wider is None:
            ways.append(f"its dynamics differ by {found.dynamics_db:.1f} dB")
        for side, _, theirs in self._sides():
            whose = ("the other file's", "its")[side]
            if theirs.is_clipped and self._wider is None:
                ways.append(f"{whose} peaks are clipped or limited")
                yield Merit(side, "undamaged", "has its peaks whole", "", False)
            if theirs.hiss_db > tunables.HISS_DB:
                ways.append(f"{whose} background noise is {theirs.hiss_db:.0f} dB louder")
                yield Merit(side, "undamaged", "has less background noise", "", False)
        if ways:
            yield _Difference("mastering")
            yield _Doubt(f"is another mastering: {', and '.join(ways)}")

    def _channels(self) -> _Conclusions:
        dead = [heard.dead_channels for heard in self._heard]
        counts = [heard.channels for heard in self._heard]
        # A surround mix may leave a channel empty on purpose.
        side = int(dead[1] < dead[0])
        if dead[0] != dead[1] and (counts[1 - side] == 2 or counts[0] == counts[1]):
            yield _Difference("channels")
            yield Merit(side, "channels", "has sound in all its channels", "has a silent channel")
            yield _Doubt(
                ("has sound where the other has a silent channel", "has a silent channel")[side]
            )
        elif self._found.channels_swapped:
            yield _Difference("channels")
            yield _Doubt("has left and right the other way round")
        elif self._wider is not None:
            wide, narrow = self._heard[self._wider], self._heard[1 - self._wider]
            gain, lack = (
                f"is {_layout(a)}, against {_layout(b)}"
                for a, b in ((wide, narrow), (narrow, wide))
            )
            if wide.distinct_channels == narrow.distinct_channels:
                gain, lack = "has a wider stereo image", "has a narrower stereo image"
            yield _Difference("channels")
            yield Merit(self._wider, "channels", gain, lack)
            if narrow.distinct_channels > 1 and not (self._is_rough and counts == [2, 2]):
                yield _Doubt((gain, lack)[self._wider])
        elif counts[0] != counts[1] and max(counts) > 2:
            yield _Difference("channels")
            yield _Doubt(f"has {counts[0]} channels, against {counts[1]}")

    def _bandwidth(self, side: int) -> _Conclusions:
        edge = self._heard[side].alone_above_hz
        if edge is not None:
            # Good encoders differ in how much they keep of what next to nobody hears.
            yield from self._treble(side, any(self._exact) or edge < tunables.AUDIBLE_HZ)

    def _treble(self, side: int, is_decisive: bool) -> _Conclusions:
        wide, narrow, file = self._heard[side], self._heard[1 - side], self._files[1 - side]
        end, top = narrow.bandwidth_hz, wide.bandwidth_hz
        if end >= top or (not narrow.has_cliff and end > (wide.alone_above_hz or end) + 2000):
            edge = _kilohertz(wide.alone_above_hz or end)
            gain, lack = f"has more treble above {edge}", f"has less treble above {edge}"
        else:
            gain = f"goes on to {_kilohertz(top)}, where the other file ends at {_kilohertz(end)}"
            lack = f"ends at {_kilohertz(end)}, where the other file goes on to {_kilohertz(top)}"
            if narrow.has_cliff and end < 0.92 * file.sample_rate / 2 and file.lossless:
                is_lossy = 12_500 < end <= 20_500
                origin = (
                    "a lossy file" if is_lossy else "a lossy file or one of a lower sample rate"
                )
                lack = f"ends at {_kilohertz(end)}, so it was made from {origin}"
        yield _Difference("bandwidth")
        yield Merit(side, "bandwidth", gain, lack, is_decisive)

    def _is_coarser(self, side: int) -> bool:
        own, other = self._heard[side], self._heard[1 - side]
        return lineage.looks_coarser(own, other, self._files[1 - side])

    def _encoding(self) -> _Conclusions:
        if all(self._exact):
            yield from self._both_lossless()
        elif self._wider is not None:
            # Only the mids were compared, which says nothing of the wider file's encoding.
            narrow = self._files[1 - self._wider]
            is_better = capacity(narrow) > tunables.UNEQUAL_RATES * capacity(
                self._files[self._wider]
            )
            yield from _nominal(*self._files, is_decisive=is_better or is_exact(narrow))
            if not is_exact(narrow) and self._is_unexplained(
                1 - self._wider, tunables.POOR_FIT / 2
            ):
                yield _Doubt("differs by more than its channels, so it may be another mix")
        elif any(self._exact):
            yield from self._one_lossless(int(self._exact[1]))
        else:
            yield from self._both_lossy()

    def _is_unexplained(self, side: int, least_fit: float = tunables.POOR_FIT) -> bool:
        """Whether the two differ by more than this lossy file's encoding accounts for."""
        is_close = self._found.agreement_db > tunables.CLOSE_DB
        return not is_close and fit(self._found, self._files[side]) < least_fit

    def _made_from(self, source: int) -> Merit:
        made, its = self._files[1 - source], _format(self._files[source])
        verb = "decoded" if made.lossless else "encoded"
        lack = f"was {verb} from the other file, so it holds no more than {its}"
        return Merit(source, "source", "is the file that the other was made from", lack)

    def _unknown_past(self, coarser: int | None) -> _Conclusions:
        if coarser is not None:
            lack = "lacks fine detail, so it was made from a poorer file"
            yield Merit(1 - coarser, "detail", "has fine detail that the other file lacks", lack)
        narrow = self._heard[coarser or 0]
        if (
            coarser is None
            or self._heard[1 - coarser].alone_above_hz is None
            or not narrow.has_cliff
        ):
            yield _Doubt(
                "differs from the other file by more than their formats explain, "
                "so one of the two has been through a poorer codec or an editor"
            )

    def _coarser_side(self) -> int | None:
        first, second = self._is_coarser(0), self._is_coarser(1)
        return None if first == second else int(second)

    def _both_lossless(self) -> _Conclusions:
        found, files = self._found, self._files
        if found.agreement_db < tunables.SAME_SAMPLES_DB:
            yield from self._unknown_past(self._coarser_side())
            return
        finer = int(capacity(files[1]) / files[1].channels > capacity(files[0]) / files[0].channels)
        fine, plain = files[finer], files[1 - finer]
        if is_dsd(files[0]) != is_dsd(files[1]):
            yield Merit(int(is_dsd(files[1])), "source", "is DSD", "is PCM, against DSD")
            yield _Doubt("is one of a DSD and a PCM file, either of which may be the conversion")
        elif self._heard[finer].alone_above_hz is not None:
            return
        elif _format(fine) == _format(plain):
            if abs(found.gain_db) > tunables.QUIETER_DB:
                by = f"by {abs(found.gain_db):.0f} dB"
                yield Merit(int(found.gain_db < 0), "detail", f"is louder {by}", f"is quieter {by}")
        elif found.residual_db < tunables.COPIED_ROUNDING_DB or fine.bit_depth == plain.bit_depth:
            lack = f"is {_format(fine)}, but holds no more than {_format(plain)}"
            yield Merit(1 - finer, "source", "holds as much at a lower resolution", lack)
        elif fine.sample_rate > plain.sample_rate:
            end = _kilohertz(self._heard[finer].bandwidth_hz)
            lack = f"is {_format(fine)}, but ends at {end}, so it may be upsampled"
            yield Merit(1 - finer, "source", "has the same bandwidth at a lower sample rate", lack)
            yield from _nominal(*files, is_decisive=True)
        else:
            yield from _nominal(*files, is_decisive=True)

    def _one_lossless(self, exact: int) -> _Conclusions:
        lossy = 1 - exact
        if lineage.was_decoded(self._found, self._files[lossy]):
            yield self._made_from(lossy)
            return
        coarser = self._coarser_side()
        if coarser == exact or (coarser is None and self._is_unexplained(lossy)):
            yield from self._unknown_past(coarser)
        elif lineage.is_too_close(self._found, self._files[lossy], self._heard[lossy]):
            yield _Doubt(
                "is so like the other file that the lossless one may be made from the lossy"
            )
        yield from _nominal(*self._files, is_decisive=True)

    def _both_lossy(self) -> _Conclusions:
        files, coarser = self._files, self._coarser_side()
        high = int(capacity(files[1]) > capacity(files[0]))
        low = 1 - high
        ratio = capacity(files[high]) / max(1.0, capacity(files[low]))
        if lineage.are_parent_and_child(self._found, *files):
            source = lineage.parent(self._found, files[0], files[1], coarser)
            if source is not None:
                yield self._made_from(source)
                return
            yield from _nominal(*files)
            yield _Doubt(
                "was made from the other file, or the other from it, and nothing shows which"
            )
        elif coarser == high and (self._is_unexplained(low) or ratio > tunables.UNEQUAL_RATES):
            yield from self._unknown_past(high)
            if not self._is_unexplained(low):
                yield _Doubt("differs in detail, and either file may be the better")
        elif coarser != low and self._is_unexplained(low):
            yield from self._unknown_past(None)
            yield from _nominal(*files)
        else:
            is_poor = capacity(files[low]) / files[low].channels < tunables.GOOD_CAPACITY
            yield from _nominal(*files, is_decisive=is_poor and ratio > tunables.UNEQUAL_RATES)


def _format(file: Encoding) -> str:
    if is_dsd(file):
        return "DSD"
    if file.lossless:
        return f"{file.bit_depth or 16} bits at {_kilohertz(file.sample_rate)}"
    name = file.codec.capitalize() if file.codec in ("opus", "vorbis") else file.codec.upper()
    return f"{name} at {round((file.bit_rate or 0) / 1000)} kbit/s"


def _kilohertz(hertz: float) -> str:
    return f"{round(hertz / 1000, 1):g} kHz"


def _layout(heard: Heard) -> str:
    if heard.distinct_channels <= 1:
        return "mono" if heard.channels == 1 else f"mono in {heard.channels} channels"
    return "stereo" if heard.channels == 2 else f"in {heard.channels} channels"


def _glitches(heard: Heard) -> str:
    faults = [fault for fault in heard.faults if fault.kind != "change"]
    kinds = {fault.kind for fault in faults}
    noun = kinds.pop() if len(kinds) == 1 else "glitch"
    plural = "glitches" if noun == "glitch" else noun + "s"
    counted = f"a {noun}" if heard.fault_count == 1 else f"{heard.fault_count} {plural}"
    return f"{counted} {_moments(faults)}".strip()


def _moments(faults: list[Fault]) -> str:
    seconds = dict.fromkeys(int(round(fault.at, 2)) for fault in faults)
    times = [f"{second // 60}:{second % 60:02}" for second in seconds]
    if len(times) > 3:
        times = [*times[:3], "later"]
    return "at " + " and ".join(filter(None, (", ".join(times[:-1]), times[-1]))) if times else ""
