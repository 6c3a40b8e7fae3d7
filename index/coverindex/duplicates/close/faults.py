"""Find clicks, dropouts and changed words in a block, by comparing short frames in each band.

A codec keeps the level of a band or leaves the band out, and its noise is spread evenly through
the music. A fault is brief, and changes levels or leaves far more of a difference than usual.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, ndimage

from coverindex.duplicates.close import tunables
from coverindex.duplicates.close.findings import FaultKind
from coverindex.duplicates.close.spectra import hann, pooled
from coverindex.duplicates.close.tunables import FRAME
from coverindex.kernels.checks import ANY, check_shape
from coverindex.kernels.jit import kernel

HOP = FRAME // 2
_WINDOW = hann(FRAME)
#: Frames at each end of a block that are left to its neighbour, or to a codec's start and end.
_EDGE = 8
#: Frames, of about 6 ms, over which a codec may smear an attack; and those of a short syllable.
_SMEAR, _SYLLABLE = 9, 16
#: The voice is in so many of the lowest bands.
_VOICE = 9
#: Bands with less than this part of the whole power show no slight change, and no gross one.
_FLOORS = 2e-4, 2e-3
#: Frames that are transformed at once, few enough to stay in the CPU's cache.
_CHUNK = 128

#: The kind, the file to blame (None for neither), and the first and last frame.
Found = tuple[FaultKind, int | None, int, int]


def band_powers(one: np.ndarray, other: np.ndarray, rate: int, turn: np.ndarray) -> np.ndarray:
    """The power of `one`, of `other`, and their product, shaped (3, channels, bands, frames).

    The samples are shaped (channels, samples). `turn` is the phase by which `other` is turned in
    each bin, which takes out a fraction of a sample of delay, and an inverted polarity.
    """
    check_shape("one", one, ANY, range(FRAME, 1 << 62))
    check_shape("other", other, *one.shape)
    check_shape("turn", turn, FRAME // 2 + 1)
    hertz = np.array([edge for edge in tunables.BAND_EDGES_HZ if edge < 0.45 * rate])
    edges = np.unique(np.maximum(1, np.round(hertz * FRAME / rate).astype(np.int64)))
    count = (one.shape[1] - FRAME) // HOP + 1
    powers = np.empty((3, len(one), len(edges) - 1, count), np.float32)
    frames = np.empty((2, len(one), _CHUNK, FRAME), np.float32)
    for first in range(0, count, _CHUNK):
        size = min(_CHUNK, count - first)
        for side, samples in enumerate((one, other)):
            for channel, row in enumerate(samples):
                piece = np.ascontiguousarray(
                    row[first * HOP : (first + size + 1) * HOP], np.float32
                )
                _window(piece, frames[side, channel, :size])
        x, y = spectra = fft.rfft(frames[:, :, :size])
        # The window leaks an offset or a rumble into the first bin, and codecs drop those.
        spectra[..., 1] += spectra[..., 0] / 2
        y *= turn
        _sum_bands(x.view(np.float32), y.view(np.float32), 2 * edges, powers, first)
    return powers


@kernel
def _window(samples: np.ndarray, out: np.ndarray) -> None:
    for frame in range(len(out)):
        piece, row = samples[frame * HOP : frame * HOP + FRAME], out[frame]
        for k in range(FRAME):
            row[k] = piece[k] * _WINDOW[k]


@kernel
def _sum_bands(x: np.ndarray, y: np.ndarray, edges: np.ndarray, out: np.ndarray, at: int) -> None:
    for channel in range(x.shape[0]):
        for frame in range(x.shape[1]):
            for band in range(len(edges) - 1):
                p = x[channel, frame, edges[band] : edges[band + 1]]
                q = y[channel, frame, edges[band] : edges[band + 1]]
                own = theirs = both = np.float32(0)
                for k in range(len(p)):
                    own += p[k] * p[k]
                    theirs += q[k] * q[k]
                    both += p[k] * q[k]
                out[0, channel, band, at + frame] = own
                out[1, channel, band, at + frame] = theirs
                out[2, channel, band, at + frame] = both


def _levelled(powers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The three `band_powers` at one level, and which bands both files have."""
    x, y, both = powers
    # Each band gets the gain that it usually needs, so that another EQ is not a fault.
    sample = slice(None, None, 7)
    ratios = np.log((x[..., sample] + 1e-14) / (y[..., sample] + 1e-14))
    usual = np.median(ratios, axis=-1, keepdims=True)
    gain = np.exp(usual)
    # A band that a codec often leaves out, or that one file lacks, shows nothing.
    kept = np.median(np.abs(ratios - usual), axis=-1, keepdims=True) < 0.5
    kept &= np.abs(usual - np.median(usual[:, :6])) < 1.0
    return x, y * gain, both * np.sqrt(gain), kept


def find_faults(powers: np.ndarray, centre: np.ndarray, is_full: np.ndarray) -> Iterator[Found]:
    """The faults in a block, from the `band_powers` of its channels and of their mean.

    `is_full` marks the frames in which either file reaches full scale.
    """
    x, y, both, kept = _levelled(powers)
    totals = [(part * kept).sum(axis=1) for part in (x, y)]
    loud = _highest(np.minimum(*totals).max(axis=0), 2 * _SMEAR + 1)
    floor = np.maximum(loud * np.float32(10 ** (-tunables.MASKED_DB / 10)), tunables.SILENT_POWER)

    explained = np.zeros(x.shape[-1], bool)
    for side, (own, theirs) in enumerate((totals, totals[::-1])):
        for first, last in _runs(_dropouts(own, theirs)):
            explained[max(0, first - _SYLLABLE) : last + _SYLLABLE] = True
            yield "dropout", side, first, last
    bursts = _bursts(x, y, both, floor, kept)
    for pair in ((x, y), (y, x)):
        bursts |= _clicks(*pair, floor, kept)
    bursts &= ~explained
    # The edge of a changed word may click, and a loud click is also a short change.
    changes = _changes((x, y, both, kept), _levelled(centre), loud, is_full)
    for first, last in _runs(changes & ~explained):
        near = slice(max(0, first - _SMEAR), last + _SMEAR)
        if last - first > 2 * _SYLLABLE or not bursts[near].any():
            bursts[near] = False
            yield "change", None, first, last
    for first, last in _runs(bursts):
        yield *_blame(x, y, kept, first, last), first, last


def _blame(
    x: np.ndarray, y: np.ndarray, kept: np.ndarray, first: int, last: int
) -> tuple[FaultKind, int]:
    """The file whose bands depart further from what it plays just before and after."""
    steps = []
    for levels in (x, y):
        during = levels[..., first : last + 1].mean(axis=-1)
        before, after = levels[..., first - 3], levels[..., last + 3]
        rise = np.log((during + 1e-12) / (np.maximum(before, after) + 1e-12)).clip(0)
        fall = np.log((np.minimum(before, after) + 1e-12) / (during + 1e-12)).clip(0)
        steps.append((rise[kept[..., 0]].sum(), fall[kept[..., 0]].sum()))
    side = int(sum(steps[1]) > sum(steps[0]))
    return "click" if steps[side][0] > steps[side][1] else "dropout", side


def _highest(values: np.ndarray, width: int) -> np.ndarray:
    return ndimage.maximum_filter1d(values, width)


def _dropouts(own: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    low = (own * 10 ** (tunables.DROPOUT_DB / 10) < theirs) & (theirs > 10 * tunables.AUDIBLE_POWER)
    if not low.any():
        return low[0]
    # The noise that a codec puts before an attack is also louder than the other file.
    is_music = theirs > 0.1 * _highest(theirs.max(axis=0), 2 * _SMEAR + 1)
    # So is a click or a beep, but then this file is no quieter than it was and will be.
    has_fallen = own < 0.1 * _highest(own, 1 + 2 * 8 * _SYLLABLE)
    typical = np.median(own, axis=-1, keepdims=True)
    return (low & is_music & has_fallen & (own < 0.1 * typical + 1e-3 * theirs)).any(axis=0)


def _clicks(own: np.ndarray, theirs: np.ndarray, floor: np.ndarray, kept: np.ndarray) -> np.ndarray:
    factor = np.float32(10 ** (tunables.CLICK_DB / 10))
    over = (own > factor * np.maximum(theirs, floor)) & kept
    found = np.zeros(own.shape[-1], bool)
    for channel, frame in np.argwhere(over.sum(axis=1) >= tunables.CLICK_BANDS):
        level = own[channel, :, frame]
        near = theirs[channel, :, max(0, frame - 2) : frame + 3].max(axis=1)
        later = theirs[channel, :, frame : frame + _SMEAR].max(axis=1)
        after = own[channel, :, min(frame + 4, own.shape[-1] - 1)]
        # Over the other file's attack, however it is smeared; and no echo before an attack.
        is_spike = (level > factor * near) & ((level > later) | (level > factor * after))
        found[frame] |= (over[channel, :, frame] & is_spike).sum() >= tunables.CLICK_BANDS
    return found


def _usual(values: np.ndarray) -> np.ndarray:
    """A value that a codec's errors often reach in each band, even if faults fill a third of it."""
    ordered = np.sort(values)
    middle, high = (ordered[..., int(share * ordered.shape[-1]), None] for share in (0.5, 0.8))
    return np.minimum(high, 4 * middle)


def _bursts(
    x: np.ndarray, y: np.ndarray, both: np.ndarray, floor: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """Frames in which the waveforms part in many bands at once, whatever the levels do."""
    total = x + y
    share = (total - 2 * both) / (total + 30 * floor)
    least, factor = tunables.BURST_LIMITS
    limit = np.where(kept, np.maximum(least, factor * (_usual(share[..., ::5]) + 0.02)), np.inf)
    over = share > limit
    found = (over.sum(axis=1) >= tunables.BURST_BANDS).any(axis=0)
    if found.any():
        # A codec's noise comes before an attack that both files have.
        common = np.minimum(x, y)
        over &= np.roll(_highest(common, 5), -2, axis=-1) < 10 * np.roll(common, 4, axis=-1) + floor
        found = (over.sum(axis=1) >= tunables.BURST_BANDS).any(axis=0)
        level = total.sum(axis=(0, 1))
        found &= level > 0.1 * _highest(level, 2 * _SMEAR + 1)
    return found


def _syllables(values: np.ndarray) -> np.ndarray:
    """Sums over the frames of a syllable, which overlap by half."""
    step = _SYLLABLE // 2
    halves = pooled(values[..., : values.shape[-1] // step * step], step)
    return halves[..., 1:] + halves[..., :-1]


def _parting(bands: Sequence[np.ndarray], floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share and the difference in level of each syllable, in the bands of the voice."""
    x, y, both, kept = (part[:, :_VOICE] for part in bands)
    own, theirs, common = (_syllables(part).sum(axis=0) for part in (x, y, both))
    floor = len(x) * _syllables(floor)
    share = (own + theirs - 2 * common) / (own + theirs + 2 * floor)
    return share * kept.all(axis=0), np.abs(10 * np.log10((own + floor) / (theirs + floor)))


def _changes(
    channels: Sequence[np.ndarray],
    centre: Sequence[np.ndarray],
    loud: np.ndarray,
    is_full: np.ndarray,
) -> np.ndarray:
    """Frames in which the bands of the voice differ for a syllable far more than usual.

    A slight change is sought only in the centre, since codecs are careless with the sides.
    """
    floor, high_floor = (np.maximum(loud * part, tunables.AUDIBLE_POWER) for part in _FLOORS)
    share, level_db = _parting(centre, floor)
    # A band that is mostly under the floor would seem to be encoded without error.
    usual, usual_db = map(_usual, _parting(centre, floor / 100))
    scale = np.where(_syllables(is_full), 1, np.clip(usual / tunables.EXACT_SHARE, 0.1, 1))
    (least_share, share_factor), (least_db, level_factor) = tunables.CHANGE_LIMITS
    over = share > scale * least_share + share_factor * usual
    over &= level_db > scale * least_db + level_factor * usual_db
    over |= _parting(channels, high_floor)[0] > tunables.GROSS_CHANGE
    step, found = _SYLLABLE // 2, np.zeros(len(loud), bool)
    found[step // 2 : step // 2 + over.shape[-1] * step] = (over.sum(axis=0) >= 2).repeat(step)
    return found


def _runs(marked: np.ndarray) -> list[tuple[int, int]]:
    """The first and last of each run of marked frames, across gaps shorter than a syllable."""
    frames = np.flatnonzero(marked[_EDGE:-_EDGE]) + _EDGE
    runs = np.split(frames, np.flatnonzero(np.diff(frames) > _SYLLABLE) + 1)
    return [(int(run[0]), int(run[-1])) for run in runs if len(run)]
