"""Which of two encodings of one sound holds more of it, whatever their headers claim.

A file is left with no merit and no doubt only where the other explains it: it was made from the
other, or it is the smaller of two encodings of one source and differs by just what that costs.
"""

from collections.abc import Iterator, Sequence

from coverindex.duplicates.close.capacity import Encoding, capacity, fit, is_dsd, is_exact
from coverindex.duplicates.close.findings import Findings
from coverindex.quality import lineage, tunables
from coverindex.quality.conclusions import Conclusions, Merit
from coverindex.quality.reasons import Doubt, Flaw


def by_headers(files: Sequence[Encoding], is_decisive: bool = False) -> Iterator[Merit]:
    """The merit of the file that could hold more."""
    side = int(capacity(files[1]) > capacity(files[0]))
    better, worse = files[side], files[1 - side]
    if is_exact(better) and not is_exact(worse):
        yield Merit(Flaw.LOSSY.of(1 - side, own=worse), is_decisive)
    elif capacity(worse) < capacity(better) * (1 - tunables.EQUAL_RATES):
        yield Merit(Flaw.FEWER_BITS.of(1 - side, own=worse, theirs=better), is_decisive)


def _by_rates(files: Sequence[Encoding]) -> Iterator[Merit]:
    """Also the merit of more bits in a codec that is held to be less efficient."""
    merits = list(by_headers(files, is_decisive=True))
    yield from merits
    rates = [file.bit_rate or 0 for file in files]
    low = int(rates[1] < rates[0])
    is_lower = rates[low] < rates[1 - low] * (1 - tunables.EQUAL_RATES)
    if is_lower and not any(map(is_exact, files)) and all(one.side == low for one in merits):
        yield Merit(Flaw.FEWER_BITS.of(low, own=files[low], theirs=files[1 - low]))


class Encodings:
    """Two files that line up."""

    def __init__(self, found: Findings, files: Sequence[Encoding]) -> None:
        self._found, self._files = found, files
        self._each = found.one, found.other
        first, second = (
            lineage.looks_coarser(self._each[side], self._each[1 - side], files[1 - side])
            for side in (0, 1)
        )
        #: The side that lacks detail, if just one does.
        self._coarser = None if first == second else int(second)

    def conclusions(self, wider: int | None) -> Conclusions:
        """`wider` is the side with more channels or a wider image, if the two differ."""
        exact = [is_exact(file) for file in self._files]
        if all(exact):
            return self._both_lossless()
        if wider is not None:
            return self._other_channels(wider)
        return self._one_lossless(int(exact[1])) if any(exact) else self._both_lossy()

    def _is_unexplained(self, side: int, least_fit: float = tunables.POOR_FIT) -> bool:
        """Whether the two differ by more than this lossy file's encoding accounts for."""
        is_close = self._found.agreement_db > tunables.CLOSE_DB
        return not is_close and fit(self._found, self._files[side]) < least_fit

    def _unknown_past(self, coarser: int | None) -> Conclusions:
        """Added noise fills holes and makes up treble, so the blur outweighs both."""
        later = lineage.blurred(self._found)
        if later is not None and later != coarser:
            yield Merit(Flaw.BLURRED.of(later))
        elif coarser is not None:
            yield Merit(Flaw.COARSER.of(coarser))
            is_cut = self._each[1 - coarser].alone_above_hz and self._each[coarser].has_cliff
            if is_cut and lineage.blurred(self._found, tunables.FAINT_BLUR) == coarser:
                return
        yield (Doubt.UNKNOWN_PAST if coarser is None else Doubt.UNEXPLAINED).of()

    def _derived(self, side: int) -> Merit:
        return Merit(Flaw.DERIVED.of(side, theirs=self._files[1 - side]))

    def _other_channels(self, wider: int) -> Conclusions:
        """Only the mids were compared, which says nothing of the wider file's encoding."""
        yield from _by_rates(self._files)
        if lineage.blurred(self._found) == wider:
            yield Doubt.EITHER_BETTER.of()
        narrow = self._files[1 - wider]
        if not is_exact(narrow) and self._is_unexplained(1 - wider, tunables.POOR_FIT / 2):
            yield Doubt.OTHER_MIX.of()

    def _both_lossless(self) -> Conclusions:
        found, files = self._found, self._files
        is_resampled = files[0].sample_rate != files[1].sample_rate
        is_noisy = min(each.residual_db for each in self._each) > tunables.SHAPED_DITHER_DB
        if found.agreement_db < tunables.SAME_SAMPLES_DB or (is_noisy and not is_resampled):
            yield from self._unknown_past(self._coarser)
            return
        finer = int(capacity(files[1]) / files[1].channels > capacity(files[0]) / files[0].channels)
        fine, plain = files[finer], files[1 - finer]
        is_as_deep = (fine.bit_depth or 16) == (plain.bit_depth or 16)
        if is_dsd(fine) != is_dsd(plain):
            yield Merit(Flaw.NOT_DSD.of(int(is_dsd(files[0]))))
            yield Doubt.DSD_OR_PCM.of()
        elif self._each[finer].alone_above_hz is not None:
            return
        elif is_dsd(fine) or (is_as_deep and not is_resampled):
            yield from self._levels()
        elif self._each[1 - finer].residual_db < tunables.COPIED_ROUNDING_DB or is_as_deep:
            yield Merit(Flaw.PADDED.of(finer, own=fine, theirs=plain))
        else:
            if fine.sample_rate > plain.sample_rate:
                yield Merit(Flaw.UPSAMPLED.of(finer, own=fine, end=self._each[finer].bandwidth_hz))
            yield from by_headers(files, is_decisive=True)

    def _levels(self) -> Conclusions:
        """For lossless files of one format, which may have been rescaled and rounded again."""
        gain_db = self._found.gain_db
        if abs(gain_db) < tunables.RESCALED_DB:
            return
        is_16_bit = (self._files[0].bit_depth or 16) == 16
        later = lineage.rescaled(self._found) if is_16_bit else None
        if later is None:
            yield Doubt.EITHER_PARENT.of()
        elif later == int(gain_db > 0):
            yield Merit(Flaw.QUIETER.of(later, db=abs(gain_db)))
        else:
            yield self._derived(later)

    def _one_lossless(self, exact: int) -> Conclusions:
        found, lossy = self._found, 1 - exact
        if lineage.was_decoded(found, lossy, *self._files):
            yield self._derived(exact)
            return
        if self._coarser == exact or (self._coarser is None and self._is_unexplained(lossy)):
            yield from self._unknown_past(self._coarser)
        elif lineage.blurred(found) == exact:
            yield Merit(Flaw.BLURRED.of(exact))
        elif not lineage.was_encoded(found, lossy, self._files[lossy], self._coarser == lossy):
            yield Doubt.TOO_CLOSE.of()
        yield from by_headers(self._files, is_decisive=True)

    def _both_lossy(self) -> Conclusions:
        found, files, coarser = self._found, self._files, self._coarser
        high = int(capacity(files[1]) > capacity(files[0]))
        low = 1 - high
        is_unequal = capacity(files[high]) > tunables.UNEQUAL_RATES * capacity(files[low])
        if lineage.are_parent_and_child(found, *files):
            if (later := lineage.child(found, *files)) is not None:
                yield self._derived(later)
                return
            yield Doubt.EITHER_PARENT.of()
        elif coarser == high and (self._is_unexplained(low) or is_unequal):
            yield from self._unknown_past(high)
            if not self._is_unexplained(low):
                yield Doubt.EITHER_BETTER.of()
            return
        elif coarser != low and self._is_unexplained(low):
            yield Doubt.UNKNOWN_PAST.of()
        rates = list(_by_rates(files))
        yield from rates
        # The blur may speak against the headers, or decide where they do not.
        later = lineage.blurred(found)
        if later is not None and all(merit.side == later for merit in rates):
            yield Merit(Flaw.BLURRED.of(later))
