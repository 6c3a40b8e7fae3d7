"""The words for each conclusion: phrases whose subject is a file, such as "ends at 16 kHz".

A merit's `side` is the better file. A doubt is said of the first.
"""

from collections.abc import Sequence

from coverindex.duplicates.close.findings import Fault, Heard
from coverindex.duplicates.conclusions import Doubt, Merit
from coverindex.duplicates.lineage import Encoding, is_dsd

_Files = Sequence[Encoding]
_CODECS = {"opus": "Opus", "vorbis": "Vorbis", "wmav1": "WMA", "wmav2": "WMA", "wmapro": "WMA Pro"}

APART = Doubt("does not line up with the other file, so it is another transfer or mix")
SWAPPED = Doubt("has left and right the other way round")
OTHER_MIX = Doubt("differs by more than its channels, so it may be another mix")
UNEXPLAINED = Doubt("differs from the other file by more than their formats explain")
UNKNOWN_PAST = Doubt(
    f"{UNEXPLAINED.text}, so one of the two has been through a poorer codec or an editor"
)
DSD_OR_PCM = Doubt("is one of a DSD and a PCM file, either of which may be the conversion")
TOO_CLOSE = Doubt("is so like the other file that the lossless one may be made from the lossy")
EITHER_PARENT = Doubt("was made from the other file, or the other from it, and nothing shows which")
EITHER_BETTER = Doubt("differs in detail, and either file may be the better")


def unheard(cause: str) -> Doubt:
    return Doubt(f"could not be compared closely: {cause}")


def decodes(side: int) -> Merit:
    return Merit(side, "undamaged", "decodes without errors", "is damaged or cut short")


def longer(side: int, seconds: float) -> Merit:
    sound = f"{seconds:.1f} s of sound at its start or end"
    return Merit(side, "complete", f"has {sound} that the other file lacks", f"lacks {sound}")


def fewer_glitches(side: int, own: Heard, theirs: Heard, is_decisive: bool) -> Merit:
    gain = "has fewer glitches" if own.fault_count else "is free of the other's glitches"
    return Merit(side, "undamaged", gain, f"has {_glitches(theirs)}", is_decisive)


def glitchy(side: int, heard: Heard) -> Doubt:
    return Doubt(f"{('has', 'plays on where the other file has')[side]} {_glitches(heard)}")


def changed(changes: list[Fault]) -> Doubt:
    return Doubt(f"has other sound than the other file {_moments(changes)}")


def whole_peaks(side: int) -> Merit:
    return Merit(side, "undamaged", "has its peaks whole", "", False)


def less_noise(side: int) -> Merit:
    return Merit(side, "undamaged", "has less background noise", "", False)


def other_mastering(
    tone_db: float, dynamics_db: float, clipped: Sequence[bool], hiss_db: Sequence[float]
) -> Doubt:
    """A figure is 0 if it is not worth naming. The last two have one value for each file."""
    ways = [f"its tone differs by {tone_db:.1f} dB"] * bool(tone_db)
    ways += [f"its dynamics differ by {dynamics_db:.1f} dB"] * bool(dynamics_db)
    for whose, is_clipped, hiss in zip(("its", "the other file's"), clipped, hiss_db, strict=True):
        ways += [f"{whose} peaks are clipped or limited"] * is_clipped
        ways += [f"{whose} background noise is {hiss:.0f} dB louder"] * bool(hiss)
    return Doubt(f"is another mastering: {', and '.join(ways)}")


def live_channels(side: int) -> tuple[Merit, Doubt]:
    lack = "has a silent channel"
    doubt = Doubt(lack if side else "has sound where the other has a silent channel")
    return Merit(side, "channels", "has sound in all its channels", lack), doubt


def balanced(side: int, lean_db: float) -> tuple[Merit, Doubt]:
    lack = f"has a channel that is {lean_db:.0f} dB weaker"
    doubt = Doubt(f"differs by {lean_db:.0f} dB in the balance of its channels")
    return Merit(side, "channels", "has more even channels", lack), doubt


def wider(side: int, wide: Heard, narrow: Heard) -> Merit:
    if wide.distinct_channels == narrow.distinct_channels:
        return Merit(side, "channels", "has a wider stereo image", "has a narrower stereo image")
    return Merit(side, "channels", *_against(_layout(wide), _layout(narrow)))


def other_channels(counts: Sequence[int]) -> Doubt:
    return Doubt(f"has {counts[0]} channels, against {counts[1]}")


def more_treble(side: int, wide: Heard, narrow: Heard, narrow_file: Encoding) -> Merit:
    """Says where the narrower file ends only if it does end there, and does not merely fade."""
    end, top = narrow.bandwidth_hz, wide.bandwidth_hz
    if end >= top or (not narrow.has_cliff and end > (wide.alone_above_hz or end) + 2000):
        treble = f"treble above {_kilohertz(wide.alone_above_hz or end)}"
        return Merit(side, "bandwidth", f"has more {treble}", f"has less {treble}")
    gain = f"goes on to {_kilohertz(top)}, where the other file ends at {_kilohertz(end)}"
    lack = f"ends at {_kilohertz(end)}, where the other file goes on to {_kilohertz(top)}"
    if narrow.has_cliff and end < 0.92 * narrow_file.sample_rate / 2 and narrow_file.lossless:
        lack = f"ends at {_kilohertz(end)}, so it was made from a lossy file"
        lack += "" if 12_500 < end <= 20_500 else " or one of a lower sample rate"
    return Merit(side, "bandwidth", gain, lack)


def lossless(side: int, files: _Files, is_decisive: bool) -> Merit:
    lack = f"is a lossy copy, in {_format(files[1 - side])}"
    return Merit(side, "lossless", "is lossless", lack, is_decisive)


def more_bits(side: int, files: _Files, is_decisive: bool) -> Merit:
    formats = _format(files[side]), _format(files[1 - side])
    return Merit(side, "bit rate", *_against(*formats), is_decisive)


def source(side: int, files: _Files) -> Merit:
    lack = f"was made from the other file, so it holds no more than {_format(files[side])}"
    return Merit(side, "source", "is the file that the other was made from", lack)


def finer(side: int) -> Merit:
    lack = "lacks fine detail, so it was made from a poorer file"
    return Merit(side, "detail", "has fine detail that the other file lacks", lack)


def dsd(side: int) -> Merit:
    return Merit(side, "source", "is DSD", "is PCM, against DSD")


def louder(side: int, gain_db: float) -> Merit:
    by = f"by {abs(gain_db):.0f} dB"
    return Merit(side, "detail", f"is louder {by}", f"is quieter {by}")


def not_padded(side: int, files: _Files) -> Merit:
    lack = f"is {_format(files[1 - side])}, but holds no more than {_format(files[side])}"
    return Merit(side, "source", "holds as much at a lower resolution", lack)


def not_upsampled(side: int, other: Encoding, its_end_hz: int) -> Merit:
    lack = f"is {_format(other)}, but ends at {_kilohertz(its_end_hz)}, so it may be upsampled"
    return Merit(side, "source", "has the same bandwidth at a lower sample rate", lack)


def _against(better: str, worse: str) -> tuple[str, str]:
    return f"is {better}, against {worse}", f"is {worse}, against {better}"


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
