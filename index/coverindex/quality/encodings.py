"""Which of two encodings of one sound holds more of it, whatever their headers claim."""

from collections.abc import Sequence

from coverindex.duplicates.close.capacity import Encoding, capacity, fit, is_dsd, is_exact
from coverindex.duplicates.close.findings import Findings
from coverindex.duplicates.close.tunables import POOR_FIT
from coverindex.quality import lineage, tunables
from coverindex.quality.conclusions import Conclusions, Merit
from coverindex.quality.reasons import Doubt, Flaw


def by_headers(files: Sequence[Encoding], is_decisive: bool = False) -> Conclusions:
    """The merit of the file that could hold more."""
    side = int(capacity(files[1]) > capacity(files[0]))
    better, worse = files[side], files[1 - side]
    if is_exact(better) and not is_exact(worse):
        yield Merit(Flaw.LOSSY.of(1 - side, own=worse), is_decisive)
    elif capacity(worse) < capacity(better) * (1 - tunables.EQUAL_RATES):
        yield Merit(Flaw.FEWER_BITS.of(1 - side, own=worse, theirs=better), is_decisive)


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

    def _is_unexplained(self, side: int, least_fit: float = POOR_FIT) -> bool:
        """Whether the two differ by more than this lossy file's encoding accounts for."""
        is_close = self._found.agreement_db > tunables.CLOSE_DB
        return not is_close and fit(self._found, self._files[side]) < least_fit

    def _unknown_past(self, coarser: int | None) -> Conclusions:
        if coarser is not None:
            yield Merit(Flaw.COARSER.of(coarser))
            if self._each[1 - coarser].alone_above_hz and self._each[coarser].has_cliff:
                return
        yield (Doubt.UNKNOWN_PAST if coarser is None else Doubt.UNEXPLAINED).of()

    def _other_channels(self, wider: int) -> Conclusions:
        """Only the mids were compared, which says nothing of the wider file's encoding."""
        wide, narrow = self._files[wider], self._files[1 - wider]
        is_better = capacity(narrow) > tunables.UNEQUAL_RATES * capacity(wide)
        yield from by_headers(self._files, is_better or is_exact(narrow))
        if not is_exact(narrow) and self._is_unexplained(1 - wider, POOR_FIT / 2):
            yield Doubt.OTHER_MIX.of()

    def _both_lossless(self) -> Conclusions:
        found, files = self._found, self._files
        if found.agreement_db < tunables.SAME_SAMPLES_DB:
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
        elif is_dsd(fine) or (is_as_deep and fine.sample_rate == plain.sample_rate):
            if abs(found.gain_db) > tunables.QUIETER_DB:
                yield Merit(Flaw.QUIETER.of(int(found.gain_db > 0), db=abs(found.gain_db)))
        elif found.residual_db < tunables.COPIED_ROUNDING_DB or is_as_deep:
            yield Merit(Flaw.PADDED.of(finer, own=fine, theirs=plain))
        else:
            if fine.sample_rate > plain.sample_rate:
                yield Merit(Flaw.UPSAMPLED.of(finer, own=fine, end=self._each[finer].bandwidth_hz))
            yield from by_headers(files, is_decisive=True)

    def _one_lossless(self, exact: int) -> Conclusions:
        lossy, coarser = 1 - exact, self._coarser
        if lineage.was_decoded(self._found, lossy, *self._files):
            yield Merit(Flaw.DERIVED.of(exact, theirs=self._files[lossy]))
            return
        if coarser == exact or (coarser is None and self._is_unexplained(lossy)):
            yield from self._unknown_past(coarser)
        elif lineage.is_too_close(self._found, lossy, *self._files):
            yield Doubt.TOO_CLOSE.of()
        yield from by_headers(self._files, is_decisive=True)

    def _both_lossy(self) -> Conclusions:
        files, coarser = self._files, self._coarser
        high = int(capacity(files[1]) > capacity(files[0]))
        low = 1 - high
        is_unequal = capacity(files[high]) > tunables.UNEQUAL_RATES * capacity(files[low])
        if lineage.are_parent_and_child(self._found, *files):
            source = lineage.parent(self._found, files[0], files[1], coarser)
            if source is not None:
                yield Merit(Flaw.DERIVED.of(1 - source, theirs=files[source]))
                return
            yield from by_headers(files)
            yield Doubt.EITHER_PARENT.of()
        elif coarser == high and (self._is_unexplained(low) or is_unequal):
            yield from self._unknown_past(high)
            if not self._is_unexplained(low):
                yield Doubt.EITHER_BETTER.of()
        elif coarser != low and self._is_unexplained(low):
            yield Doubt.UNKNOWN_PAST.of()
            yield from by_headers(files)
        else:
            yield from by_headers(files, is_unequal)
