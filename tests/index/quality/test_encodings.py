"""Which file is spare, on findings and headers that are written down."""

from dataclasses import replace

import pytest

from coverindex.duplicates.close.capacity import capacity
from coverindex.duplicates.close.findings import FileFindings, Findings
from coverindex.quality.assessment import assess
from coverindex.quality.better import against_deleting
from coverindex.quality.reasons import Flaw
from support.advice import copy

pytestmark = pytest.mark.quick

PLAIN = FileFindings(20_000, True, (), 2, 2, 0, (0.0, 0.0), True, residual_db=40.0)
FLAC = copy("a", 1).file


def lossy(kbits, codec="mp3"):
    return replace(copy("a", 1, kbits).file, codec=codec)


def spares(one, other, fit, blur=0.0, second=PLAIN):
    """The sides that could go. `fit` is that of the other file, which is lossy."""
    shared = fit * capacity(other)
    found = Findings(PLAIN, second, True, agreement_db=25.0, shared_bit_rate=shared, blur=blur)
    return [side for side in (0, 1) if not against_deleting(assess(found, one, other), side)]


@pytest.mark.parametrize(
    ("fit", "blur", "expected"),
    [(1, 3, [1]), (1, 0, []), (1, -9, []), (2, 3, []), (2, 9, [1]), (2, -9, [0]), (5, 0, [0])],
)
def test_a_lossy_file_is_spare_for_a_lossless_one_only_if_it_is_shown_later(fit, blur, expected):
    assert spares(FLAC, lossy(128), fit, blur) == expected


@pytest.mark.parametrize(("blur", "expected"), [(9, [1]), (0, []), (-9, [0])])
def test_of_a_parent_and_its_child_only_the_blurred_one_is_spare(blur, expected):
    assert spares(lossy(192), lossy(192, "aac"), 1, blur) == expected


def test_a_higher_bit_rate_is_spare_only_for_its_source():
    assert spares(lossy(256), lossy(320), 0.6) == [0]
    assert spares(lossy(256), lossy(320), 1, blur=9) == [1]


def test_a_higher_bit_rate_in_a_less_efficient_codec_is_not_spare():
    assert spares(lossy(160, "opus"), lossy(192, "wmav2"), 0.9) == []


def test_the_highest_treble_holds_back_a_smaller_file():
    assert spares(lossy(256), lossy(192), 0.8) == [1]
    assert spares(lossy(256), lossy(192), 0.8, second=replace(PLAIN, alone_above_hz=19_000)) == []


@pytest.mark.parametrize(("dynamics_db", "flaw"), [(0, (Flaw.GLITCHES, 1)), (3, (Flaw.CLIPPED, 0))])
def test_crackle_is_told_from_the_peaks_that_a_clipped_file_lacks(dynamics_db, flaw):
    lower, peaky = replace(PLAIN, is_clipped=True, fault_count=8), replace(PLAIN, fault_count=45)
    sound = assess(Findings(lower, peaky, True, dynamics_db=dynamics_db), FLAC, FLAC)
    assert sound.merits[0].flaw[:2] == flaw


def test_peaks_that_a_copys_own_encoder_has_lowered_do_not_hold_it_back():
    assert spares(FLAC, lossy(128, "aac"), 1, 9, replace(PLAIN, is_clipped=True)) == [1]


@pytest.mark.parametrize(("blur", "kept", "spare"), [(-9, 1, [0]), (0, 1, []), (6, 0, [])])
def test_treble_that_a_codec_may_have_made_up_makes_no_lossless_file_spare(blur, kept, spare):
    cut, wide = replace(PLAIN, bandwidth_hz=17_500), replace(PLAIN, alone_above_hz=18_000)
    sound = assess(Findings(cut, wide, True, agreement_db=27.0, blur=blur), FLAC, FLAC)
    assert sound.merits[0].side == kept
    assert [side for side in (0, 1) if not against_deleting(sound, side)] == spare
