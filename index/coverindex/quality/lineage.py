"""Which of two files was made from the other, from how closely they agree and which is blurred.

A codec at some bit rate can follow its input only so closely. If a lossy file and another agree
far more closely than that, the other cannot have been its input: it was made from the lossy file,
and holds its noise. If they agree far less closely, the other has been through a worse codec.
In between, either may have come first, and the later one is that which holds the difference.
"""

from dataclasses import replace

from coverindex.duplicates.close.capacity import Encoding, capacity, fit, is_exact
from coverindex.duplicates.close.findings import FileFindings, Findings
from coverindex.quality import tunables


def corrected(found: Findings, *files: Encoding) -> Findings:
    """The findings, less the treble that a codec is known to have made up.

    Only Opus smears, or a lossless file made from it; and the check may miss a faint smear.
    """
    each = [found.one, found.other]
    for side, file in enumerate(files):
        if file.codec != "opus" and not all(map(is_exact, files)):
            each[side] = replace(each[side], is_smeared=False)
        # An Opus file that is the other's source has its treble by right.
        may_smear = file.codec == "opus" and fit(found, file) < tunables.SOURCE_FIT
        is_later = blurred(found) == side and found.agreement_db < tunables.SAME_SAMPLES_DB
        may_smear |= is_later and (file.codec == "opus" or is_exact(file))
        if may_smear and (each[side].alone_above_hz or 0) >= tunables.SMEARED_HZ:
            each[side] = replace(each[side], alone_above_hz=None)
    return replace(found, one=each[0], other=each[1])


def looks_coarser(own: FileFindings, other: FileFindings, other_file: Encoding) -> bool:
    """Whether a file lacks detail that the other has, and that no codec would have made up."""
    if other.alone_above_hz is not None or own.is_smeared:
        return True
    # Opus fills the gaps between partials with noise, which makes them look like holes.
    is_filled = other_file.codec == "opus" or other.is_smeared
    return not is_filled and own.holes > 2 * other.holes + tunables.HOLES


def blurred(found: Findings, least: float = tunables.CLEAR_BLUR) -> int | None:
    """The file, 0 or 1, that holds the noise by which the two differ, if that shows."""
    return int(found.blur > 0) if abs(found.blur) >= least else None


def are_parent_and_child(found: Findings, *files: Encoding) -> bool:
    """Whether two lossy files agree better than two encodings of one source would."""
    least, most = sorted(fit(found, file) for file in files)
    is_one_codec, later = files[0].codec == files[1].codec, blurred(found)
    if later is not None and not is_one_codec:
        # The larger of two siblings differs from the other by far more than its own noise.
        is_larger = (files[later].bit_rate or 0) > (files[1 - later].bit_rate or 0)
        if is_larger and fit(found, files[later]) > tunables.CHILD_FIT:
            return True
    limits = tunables.RELATED_FITS[is_one_codec]
    return any(least > lower and most > upper for lower, upper in limits)


def child(found: Findings, *files: Encoding) -> int | None:
    """Which of a lossy parent and its lossy child, 0 or 1, is the child; None if nothing shows."""
    small, large = sorted((0, 1), key=lambda side: capacity(files[side]))
    if was_encoded(found, small, files[small]):
        return small
    if blurred(found) == large:
        return large
    # A child with far more bits adds little blur. One with far fewer would have added plenty.
    is_far = capacity(files[large]) > tunables.UNEQUAL_RATES * capacity(files[small])
    is_source = is_far and fit(found, files[small]) > tunables.SOURCE_FIT
    return large if is_source and blurred(found) is None else None


def was_decoded(found: Findings, side: int, *files: Encoding) -> bool:
    """Whether the lossless file of the pair was made from the lossy one, which is file `side`."""
    closeness = fit(found, files[side])
    with_dither, when_close, otherwise = tunables.DECODED_FITS
    if _is_within_dither(found, 1 - side):
        return closeness > with_dither
    if blurred(found) == 1 - side:
        return closeness > tunables.SOURCE_FIT
    return closeness > (when_close if found.agreement_db > tunables.NEAR_DB else otherwise)


def was_encoded(found: Findings, side: int, lossy: Encoding, is_coarser: bool = False) -> bool:
    """Whether lossy file `side` is shown to be a larger file's sound with noise of its own."""
    # Files that agree so closely have little blur, and a codec's own frames can feign that much.
    if fit(found, lossy) > tunables.USUAL_FIT or _is_within_dither(found, 1 - side):
        return blurred(found, tunables.STRONG_BLUR) == side
    # A second encoder may fill the holes of the first, but then it blurs the sound.
    later = blurred(found, tunables.FAINT_BLUR)
    return is_coarser if later is None else later == side


def rescaled(found: Findings) -> int | None:
    """Which of two 16-bit files of different levels was made from the other; None if either.

    Their difference is the rounding of the later one, which is finer if that is the louder.
    """
    quiet = int(found.gain_db > 0)
    residuals = found.one.residual_db, found.other.residual_db
    if residuals[quiet] < tunables.ROUNDING_DB - tunables.RESIDUAL_ERROR_DB:
        return 1 - quiet
    may_be_dither = abs(residuals[1 - quiet] - tunables.TRIANGULAR_DB) < tunables.RESIDUAL_ERROR_DB
    return None if may_be_dither else quiet


def _is_within_dither(found: Findings, side: int) -> bool:
    return (found.one, found.other)[side].residual_db <= tunables.DITHER_DB
