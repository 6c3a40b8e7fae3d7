"""Decode two files, align them to the sample, and measure how they differ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coverindex.audio.channels import decode_channels
from coverindex.audio.info import AudioInfo
from coverindex.duplicates.close import profile, tunables
from coverindex.duplicates.close.alignment import Aligner, Block
from coverindex.duplicates.close.capacity import may_descend
from coverindex.duplicates.close.faults import HOP, band_powers, find_faults
from coverindex.duplicates.close.fidelity import Fidelity
from coverindex.duplicates.close.findings import Fault, Findings, Traces
from coverindex.duplicates.close.reader import Reader
from coverindex.duplicates.close.traces import Excerpts

#: Faults of one kind that are closer than this are one.
_JOINED_SECONDS = 0.15


def close_check(one: str, other: str, passages: Sequence[tuple[float, float]] = ()) -> Findings:
    """Compare two files or cue tracks that the fingerprint takes for duplicates.

    Each is decoded once, as a stream, so the memory does not depend on their length. Raises
    AudioError if either cannot be read. With two `passages`, only those seconds of each file
    count, and times are from their starts.
    """
    parts: list[tuple[float, ...]]
    parts = [(start, end - start) for start, end in passages] or [(), ()]
    with decode_channels(one, *parts[0]) as first, decode_channels(other, *parts[1]) as second:
        readers = Reader(first), Reader(second)
        rate = min(tunables.HIGHEST_RATE, *(reader.rate for reader in readers))
        fewer, more = sorted(reader.channels for reader in readers)
        for reader in readers:
            reader.convert(rate, fewer if fewer == more else min(2, fewer))
        aligner, fidelity = Aligner(*readers), Fidelity(rate)
        excerpts = Excerpts(rate)
        faults: tuple[list[Fault], list[Fault]] = [], []
        for block in aligner:
            _compare(block, rate, fidelity, faults)
            excerpts.add(block)
        infos = first.info, second.info

    each = [reader.profile.findings() for reader in readers]
    top_hz = min(0.45 * rate, *(file.bandwidth_hz for file in each))
    agreement_db = fidelity.agreement_db(0.9 * top_hz)
    # Two clocks that drift apart look like skips, with little agreement between them.
    if not aligner.aligned or (any(aligner.skips) and agreement_db < tunables.DRIFTING_DB):
        return Findings(each[0], each[1])
    traces = [Traces(), Traces()]
    if may_descend(fidelity.shared_bit_rate(), *infos):
        traces = excerpts.traces([_framing(info, rate) for info in infos], fidelity.gain_db())
    for side, gain_db in enumerate((fidelity.gain_db(), -fidelity.gain_db())):
        own, theirs = readers[side].profile, readers[1 - side].profile
        found = sorted(faults[side] + aligner.skips[side], key=lambda fault: fault.at)
        edge_hz = profile.alone_above_hz(
            own, theirs, gain_db, (1 - 2 * side) * fidelity.excess_db()
        )
        is_smeared = edge_hz is not None and fidelity.is_smeared(side, edge_hz)
        each[side] = replace(
            each[side],
            alone_above_hz=None if is_smeared else edge_hz,
            is_smeared=is_smeared,
            holes=fidelity.holes(side),
            hiss_db=profile.hiss_db(own, theirs, gain_db, min(10_000, 0.75 * top_hz)),
            is_clipped=fidelity.is_clipped(side),
            extra_seconds=readers[side].unmatched / rate,
            faults=tuple(found[: tunables.LISTED_FAULTS]),
            fault_count=sum(fault.kind != "change" for fault in found),
            traces=traces[side],
        )
    return Findings(
        each[0],
        each[1],
        aligned=True,
        agreement_db=agreement_db,
        residual_db=fidelity.residual_db(),
        gain_db=fidelity.gain_db(),
        shared_bit_rate=fidelity.shared_bit_rate(),
        equalisation_db=fidelity.equalisation_db(0.85 * top_hz),
        dynamics_db=fidelity.dynamics_db(),
        width_db=fidelity.width_db(),
        channels_swapped=fidelity.channels_swapped(),
    )


def _framing(info: AudioInfo, rate: int) -> str | None:
    """A file's codec as `Excerpts.traces` takes it. Frames cannot be found after resampling."""
    if info.lossless:
        return None
    return info.codec if info.sample_rate == rate else ""


def _compare(block: Block, rate: int, fidelity: Fidelity, faults: tuple[list[Fault], ...]) -> None:
    turn = fidelity.add_spectra(block.one, block.other)
    one, other = block.one, block.other
    if len(one) == 2 and _is_mono(one) != _is_mono(other):
        one, other = one.sum(axis=0, keepdims=True) / 2, other.sum(axis=0, keepdims=True) / 2
    powers = band_powers(one, other, rate, turn)
    is_sound = np.ones(powers.shape[-1], bool)
    for kind, blamed, first, last in find_faults(powers):
        is_sound[max(0, first - 4) : last + 5] = False
        for side in (0, 1) if blamed is None else (blamed,):
            at = block.starts[side] + (first + 0.5) * HOP / rate
            _note(faults[side], Fault(kind, at, (last + 1 - first) * HOP / rate))
    fidelity.add_bands(powers, is_sound)


def _is_mono(samples: np.ndarray) -> bool:
    left, right = samples[:, ::16]
    return bool(np.square(left - right).sum() < 1e-4 * np.square(left + right).sum())


def _note(faults: list[Fault], new: Fault) -> None:
    """Add a fault, or lengthen the one that it continues from the block before."""
    for place in range(max(0, len(faults) - 8), len(faults)):
        old = faults[place]
        if old.kind == new.kind and 0 <= new.at - old.at < old.seconds + _JOINED_SECONDS:
            faults[place] = replace(old, seconds=max(old.seconds, new.at + new.seconds - old.at))
            return
    faults.append(new)
