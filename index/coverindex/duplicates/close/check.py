"""Decode two files, align them to the sample, and measure how they differ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from coverindex.audio.channels import decode_channels
from coverindex.audio.info import AudioInfo
from coverindex.duplicates.close import profile, tunables
from coverindex.duplicates.close.alignment import Aligner, Block, mid
from coverindex.duplicates.close.blur import Blur
from coverindex.duplicates.close.faults import HOP, band_powers, find_faults
from coverindex.duplicates.close.fidelity import Fidelity
from coverindex.duplicates.close.findings import Fault, Findings
from coverindex.duplicates.close.impulses import Impulse, find_impulses
from coverindex.duplicates.close.reader import Reader

#: Faults of one kind that are closer than this are one.
_JOINED_SECONDS = 0.15
#: An impulse, with the second at which its block starts in each file.
_Placed = tuple[tuple[float, float], Impulse]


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
        blur = Blur(rate)
        faults: tuple[list[Fault], list[Fault]] = [], []
        impulses: list[_Placed] = []
        for block in aligner:
            impulses += _compare(block, rate, fidelity, faults)
            blur.add(block)
        infos = first.info, second.info

    each = [reader.profile.findings() for reader in readers]
    top_hz = min(0.45 * rate, *(file.bandwidth_hz for file in each))
    agreement_db = fidelity.agreement_db(0.9 * top_hz)
    # Two clocks that drift apart look like skips, with little agreement between them.
    if not aligner.aligned or (any(aligner.skips) and agreement_db < tunables.DRIFTING_DB):
        return Findings(each[0], each[1])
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
            residual_db=fidelity.residual_db() + side * gain_db,
            hiss_db=profile.hiss_db(own, theirs, gain_db, min(10_000, 0.75 * top_hz)),
            is_clipped=fidelity.is_clipped(side),
            is_inverted=aligner.inverted == side,
            extra_seconds=readers[side].unmatched / rate,
            faults=tuple(found[: tunables.LISTED_FAULTS]),
            fault_count=sum(fault.kind != "change" for fault in found),
            ticks=_ticks(impulses, side, rate, infos),
        )
    return Findings(
        each[0],
        each[1],
        aligned=True,
        agreement_db=agreement_db,
        gain_db=fidelity.gain_db(),
        shared_bit_rate=fidelity.shared_bit_rate(),
        equalisation_db=fidelity.equalisation_db(0.85 * top_hz),
        dynamics_db=fidelity.dynamics_db(),
        width_db=fidelity.width_db(),
        channels_swapped=fidelity.channels_swapped(),
        blur=blur.evidence(),
    )


def _ticks(
    impulses: list[_Placed], side: int, rate: int, infos: Sequence[AudioInfo]
) -> tuple[Fault, ...]:
    limit = tunables.IMPULSE_LIMITS[any(info.codec == "aac" for info in infos)]
    ticks: list[Fault] = []
    for starts, (blamed, sample, height) in impulses:
        if height > limit and blamed != 1 - side:
            at = starts[side] + sample / rate
            _note(ticks, Fault("change" if blamed is None else "click", at, HOP / rate))
    # An encoder's own clicks must not crowd out a change, which counts against both files.
    return tuple(sorted(ticks, key=lambda tick: tick.kind == "click")[: tunables.LISTED_FAULTS])


def _compare(
    block: Block, rate: int, fidelity: Fidelity, faults: tuple[list[Fault], ...]
) -> list[_Placed]:
    """Add a block's measurements and faults, and return the impulses that those do not explain."""
    turn = fidelity.add_spectra(block.one, block.other)
    one, other = block.one, block.other
    if len(one) == 2 and _is_mono(one) != _is_mono(other):
        one, other = one.sum(axis=0, keepdims=True) / 2, other.sum(axis=0, keepdims=True) / 2
    powers = band_powers(one, other, rate, turn)
    centre = powers if len(one) == 1 else band_powers(mid(one)[None], mid(other)[None], rate, turn)
    is_sound = np.ones(powers.shape[-1], bool)
    is_full = _at_full_scale(block, len(is_sound))
    for kind, blamed, first, last in find_faults(powers, centre, is_full):
        is_sound[max(0, first - 4) : last + 5] = False
        for side in (0, 1) if blamed is None else (blamed,):
            at = block.starts[side] + (first + 0.5) * HOP / rate
            _note(faults[side], Fault(kind, at, (last + 1 - first) * HOP / rate))
    fidelity.add_bands(powers, is_sound)
    return [
        (block.starts, one) for one in find_impulses(block, rate) if is_sound[one.sample // HOP]
    ]


def _at_full_scale(block: Block, frames: int) -> np.ndarray:
    """Which frames are at or beside a sample that either file may have clipped."""
    marked = np.zeros(frames + 2, bool)
    for samples in (*block.one, *block.other):
        marked[np.flatnonzero(np.abs(samples) > tunables.FULL_SCALE) // HOP] = True
    return ndimage.binary_dilation(marked)[:frames]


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
