"""Which of two files was made from the other, from how closely they agree.

A codec at some bit rate can follow its input only so closely. If a lossy file and another agree
far more closely than that, the other cannot have been its input: it was made from the lossy file,
and holds its noise. If they agree far less closely, the other has been through a worse codec.
Between two files of about one quality, the traces of the codecs' frames decide.

Traces are found only for MP3, AAC and Vorbis, at the lower sample rate of the pair, and only where
an encoder usually puts its frames. Without them, the order is judged by how FFmpeg's encoders
perform. That can be wrong between two files of about one quality, and a lossless file that came
from a lossy one by way of a second encoding or faint added noise can then pass for its source.
"""

from dataclasses import replace

import numpy as np

from coverindex.duplicates.close.capacity import Encoding, capacity, fit, is_exact
from coverindex.duplicates.close.findings import FileFindings, Findings
from coverindex.duplicates.close.tunables import SOURCE_FIT, TRACED_FIT
from coverindex.quality.tunables import (
    CLEAR_TRACES,
    DECODED_FITS,
    DITHER_DB,
    FAINT_TRACES,
    IMPOSSIBLE_FITS,
    NEAR_DB,
    RELATED_FITS,
    SMEARED_HZ,
    UNEQUAL_RATES,
    ZEROED_SHARE,
)

#: More holes than another file, as a share of the sound, that show a coarser encoding.
HOLES = 0.015
#: A child with this many times fewer bits than its parent would look coarser.
_FAR_APART = 1.5


def corrected(found: Findings, *files: Encoding) -> Findings:
    """The findings, less the treble that a codec is known to have made up.

    Only Opus smears, or a lossless file made from it; and the check may miss a faint smear.
    """
    each = [found.one, found.other]
    for side, file in enumerate(files):
        if file.codec != "opus" and not all(map(is_exact, files)):
            each[side] = replace(each[side], is_smeared=False)
        # An Opus file that is the other's source has its treble by right.
        may_smear = file.codec == "opus" and fit(found, file) < SOURCE_FIT
        if may_smear and (each[side].alone_above_hz or 0) >= SMEARED_HZ:
            each[side] = replace(each[side], alone_above_hz=None)
    return replace(found, one=each[0], other=each[1])


def looks_coarser(own: FileFindings, other: FileFindings, other_file: Encoding) -> bool:
    """Whether a file lacks detail that the other has, and that no codec would have made up."""
    if other.alone_above_hz is not None or own.is_smeared:
        return True
    # Opus fills the gaps between partials with noise, which makes them look like holes.
    is_filled = other_file.codec == "opus" or other.is_smeared
    return not is_filled and own.holes > 2 * other.holes + HOLES


def are_parent_and_child(found: Findings, *files: Encoding) -> bool:
    """Whether two lossy files agree better than two encodings of one source would."""
    least, most = sorted(fit(found, file) for file in files)
    limits = RELATED_FITS[files[0].codec == files[1].codec]
    is_traced = least > TRACED_FIT and abs(_lead(found)) >= CLEAR_TRACES
    return is_traced or any(least > lower and most > upper for lower, upper in limits)


def _lead(found: Findings) -> float:
    """The evidence that the first file came before the other, less that for the reverse."""
    one, other = found.one.traces, found.other.traces
    forward, backward = (one.imprint, other.rounding), (other.imprint, one.rounding)
    return float(np.maximum(forward, 0).sum() - np.maximum(backward, 0).sum())


def earlier(found: Findings, *files: Encoding) -> int | None:
    """The file, 0 or 1, that the traces of the codecs' frames put before the other, if either."""
    if abs(lead := _lead(found)) >= CLEAR_TRACES:
        return int(lead < 0)
    first, second = found.one.traces.zeroed, found.other.traces.zeroed
    # What a codec has made zero stays zero when the same frames are encoded again; but AAC may
    # put noise there.
    if first is None or second is None or "aac" in (file.codec for file in files):
        return None
    if max(first, second) > 2 * min(first, second) + ZEROED_SHARE:
        return int(second < first)
    # A source with far more bits would have kept much that its copy makes zero.
    small, large = sorted(map(capacity, files))
    if large > UNEQUAL_RATES * small and not any(map(is_exact, files)):
        side = int(capacity(files[1]) == small)
        excess = second - first if side else first - second
        return side if excess < ZEROED_SHARE / 5 else None
    return None


def parent(found: Findings, one: Encoding, other: Encoding, coarser: int | None) -> int | None:
    """Which of a parent and its child, 0 or 1, is the parent; None if nothing shows it.

    `coarser` is the one that lacks detail, if either does.
    """
    if (first := earlier(found, one, other)) is not None:
        return first
    fits = fit(found, one), fit(found, other)
    small = int(fits[1] > fits[0])
    if one.codec != other.codec:
        is_source = fits[small] > SOURCE_FIT * max(1, fits[1 - small])
        if coarser is None:
            return small if is_source else None
        # Distortion in a larger child can pass for detail.
        return None if is_source and coarser == small else 1 - coarser
    if coarser is not None:
        return 1 - coarser
    # An encoder that meets its own frames again follows them far better than usual, so a high fit
    # is no sign of a source.
    if fits[small] > _FAR_APART * fits[1 - small]:
        return small
    # Two files of one codec are alike enough to show slight losses.
    lesser = (
        _is_slightly_coarser(found.one, found.other),
        _is_slightly_coarser(found.other, found.one),
    )
    return None if lesser[0] == lesser[1] else int(lesser[0])


def _is_slightly_coarser(own: FileFindings, other: FileFindings) -> bool:
    ends_sooner = own.has_cliff and own.bandwidth_hz + 1000 <= other.bandwidth_hz
    return ends_sooner or own.holes > 2 * other.holes + HOLES / 5


def was_decoded(found: Findings, side: int, *files: Encoding) -> bool:
    """Whether the lossless file of the pair was made from the lossy one, which is file `side`."""
    lossy = files[side]
    # At a usual fit, traces can also point at a true source, so they only make it `is_too_close`.
    if earlier(found, *files) == side and fit(found, lossy) > SOURCE_FIT:
        return True
    with_dither, when_close, otherwise = DECODED_FITS
    if found.residual_db <= DITHER_DB:
        return fit(found, lossy) > with_dither
    return fit(found, lossy) > (when_close if found.agreement_db > NEAR_DB else otherwise)


def is_too_close(found: Findings, side: int, *files: Encoding) -> bool:
    """Whether the lossless file is more like lossy file `side` than its input could be."""
    # A second encoding on the way adds as much noise as the first did, but keeps its gaps.
    if earlier(found, *files) == side or (1 - 2 * side) * _lead(found) >= FAINT_TRACES:
        return True
    each = found.one, found.other
    own, theirs = each[side].traces.zeroed, each[1 - side].traces.zeroed
    if own is not None and theirs is not None and earlier(found, *files) is None:
        # It was decoded from the same frames, and has no sound in them that the lossy file lacks.
        # At a usual fit a second encoding came between them, which would have made more zeros.
        is_direct = own == theirs and fit(found, files[side]) > SOURCE_FIT
        if is_direct or own < theirs:
            return True
    plain, with_holes, holes = IMPOSSIBLE_FITS
    return fit(found, files[side]) > (with_holes if each[side].holes > holes else plain)
