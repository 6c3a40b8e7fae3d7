"""The close check, and what follows from it, on pairs whose difference is known."""

import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soxr
from scipy import signal

from coverd.sample import write
from coverindex import compare
from coverindex.audio.decode import read_info
from coverindex.duplicates.close import faults, tunables
from coverindex.duplicates.close.check import close_check
from coverindex.duplicates.close.findings import Fault, Findings
from coverindex.errors import AudioError
from coverindex.quality import lineage
from coverindex.quality.assessment import assess
from coverindex.quality.reasons import Doubt, Flaw
from coverindex.report.wording import word
from support import stereo
from support.stereo import RATE, mixed, muted

MUSIC = stereo.music(1)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write(tmp_path_factory.mktemp("close") / "source.flac", MUSIC, RATE)


def generations(folder, chain):
    """Files such as "128.mp3 192.m4a", each encoded from the one before."""
    paths, samples = [], MUSIC
    for number, name in enumerate(chain.split()):
        paths.append(
            write(folder / f"{number}-{name}", samples, RATE, bit_rate=1000 * int(name[:3]))
        )
        samples = soxr.resample(stereo.decoded(paths[-1]), read_info(paths[-1]).sample_rate, RATE)
    return paths


def decoded_to_flac(path):
    return write(Path(path).with_suffix(".flac"), stereo.decoded(path), read_info(path).sample_rate)


class Checked:
    """Two files, checked in both orders, which must agree."""

    def __init__(self, *paths):
        self.found = close_check(*paths)
        infos = [read_info(path) for path in paths]
        self.sound = assess(self.found, *infos)
        self.differences = set(self.sound.differences)
        back = assess(close_check(*paths[::-1]), *infos[::-1])
        assert [(1 - m.side, m.criterion) for m in back.merits[:1]] == [
            (m.side, m.criterion) for m in self.sound.merits[:1]
        ]
        assert (bool(back.doubts), back.differences) == (
            bool(self.sound.doubts),
            self.sound.differences,
        )
        self.best = self.sound.merits[0] if self.sound.merits else None
        self.winner = self.best and (self.best.side, self.best.criterion)

    def is_spare(self, side):
        decisive = any(merit.side == side and merit.is_decisive for merit in self.sound.merits)
        return not decisive and not self.sound.doubts


@pytest.mark.parametrize(
    ("name", "bit_rate"),
    [
        ("mp3", 64),
        ("mp3", 128),
        ("mp3", 320),
        ("m4a", 96),
        ("m4a", 256),
        ("opus", 64),
        ("opus", 160),
    ],
)
def test_a_plain_lossy_copy_is_spare_and_its_source_is_not(source, tmp_path, name, bit_rate):
    checked = Checked(
        source, write(tmp_path / f"copy.{name}", MUSIC, RATE, bit_rate=1000 * bit_rate)
    )
    assert checked.differences <= {"bandwidth"}
    assert (checked.best.side, checked.is_spare(0), checked.is_spare(1)) == (0, False, True)


def test_an_offset_that_the_codec_drops_is_no_difference(tmp_path):
    paths = write(tmp_path / "a.flac", MUSIC + 0.2, RATE), write(tmp_path / "b.opus", MUSIC, RATE)
    assert Checked(*paths).is_spare(1)


def test_a_slight_gain_polarity_and_silence_make_no_difference(source, tmp_path):
    padded = np.pad(-0.95 * MUSIC, ((54321, 99999), (0, 0)))
    checked = Checked(source, write(tmp_path / "copy.flac", padded, RATE))
    assert checked.found.gain_db == pytest.approx(0.45, abs=0.15)
    assert (checked.differences, checked.is_spare(0), checked.is_spare(1)) == (set(), True, True)


def test_a_longer_pause_before_a_hidden_track_is_no_skip(tmp_path):
    def with_pause(seconds):
        silence = np.zeros((round(seconds * RATE), 2))
        return write(
            tmp_path / f"{seconds}.flac", np.vstack([MUSIC, silence, stereo.music(2)]), RATE
        )

    checked = Checked(with_pause(1), with_pause(12.345))
    assert (checked.differences, checked.is_spare(1)) == (set(), True)


@pytest.mark.parametrize("name", ["fake.flac", "inflated.mp3"])
def test_a_file_made_from_a_poor_mp3_loses_to_a_real_one_and_to_that_mp3(tmp_path, name):
    poor = write(tmp_path / "poor.mp3", MUSIC, RATE, bit_rate=128_000)
    made = write(tmp_path / name, stereo.decoded(poor), RATE, bit_rate=320_000)
    checked = Checked(made, write(tmp_path / "real.mp3", MUSIC, RATE, bit_rate=256_000))
    assert (checked.best.side, checked.best.criterion, checked.is_spare(1)) == (
        1,
        "bandwidth",
        False,
    )
    assert 15_500 <= checked.found.one.bandwidth_hz <= 17_000
    assert (checked.best.flaw.code is Flaw.FROM_LOSSY) == name.endswith("flac")

    checked = Checked(made, poor)
    assert (checked.best.side, checked.best.criterion) == (1, "source")
    assert (checked.is_spare(0), checked.is_spare(1)) == (True, False)


@pytest.mark.parametrize(
    "chain", ["128.mp3 128.m4a", "128.m4a 128.mp3", "160.m4a 160.opus", "128.mp3 192.mp3"]
)
def test_of_two_files_of_one_quality_the_earlier_is_kept(tmp_path, chain):
    paths = generations(tmp_path, chain)
    checked = Checked(*paths)
    assert lineage.blurred(checked.found) == 1
    assert (checked.best.side, checked.is_spare(0), checked.is_spare(1)) == (0, False, True)


def test_slips_between_a_source_and_its_copy_are_the_encoders_unless_it_may_be_a_repair(tmp_path):
    first = write(tmp_path / "first.mp3", MUSIC, RATE, bit_rate=128_000)
    second = write(tmp_path / "second.m4a", stereo.decoded(first), RATE, bit_rate=192_000)
    found = close_check(first, second)

    def doubts(side, kind, seconds):
        faults = (Fault(kind, 3.0, seconds),)
        faulty = replace(getattr(found, side), faults=faults, fault_count=1)
        files = read_info(first), read_info(second)
        return word(assess(replace(found, **{side: faulty}), *files).doubts)

    assert doubts("other", "click", 0.006) == ""
    assert doubts("one", "dropout", 0.006) == "This file has a dropout at 0:03."
    assert doubts("one", "click", 0.006) == "This file has a click at 0:03."


def test_a_lossless_file_made_by_way_of_a_good_encoding_is_not_taken_for_the_source(tmp_path):
    first = write(tmp_path / "first.m4a", MUSIC, RATE, bit_rate=160_000)
    second = write(tmp_path / "second.mp3", stereo.decoded(first), RATE, bit_rate=320_000)
    checked = Checked(first, write(tmp_path / "third.flac", stereo.decoded(second), RATE))
    assert not checked.is_spare(0)


@pytest.mark.parametrize("chain", ["128.m4a 128.mp3", "192.m4a 192.mp3", "128.opus 128.opus"])
def test_a_lossless_file_made_by_way_of_an_equal_encoding_loses_to_the_original(tmp_path, chain):
    paths = generations(tmp_path, chain)
    checked = Checked(paths[0], decoded_to_flac(paths[1]))
    assert (checked.best.side, checked.is_spare(0)) == (0, False)


def test_a_copy_of_a_lossless_file_with_a_lossy_past_is_spare(tmp_path):
    past = stereo.decoded(write(tmp_path / "past.mp3", MUSIC, RATE, bit_rate=256_000))
    paths = (
        write(tmp_path / "a.flac", past, RATE),
        write(tmp_path / "b.mp3", past, RATE, bit_rate=128_000),
    )
    checked = Checked(*paths)
    assert (checked.is_spare(0), checked.is_spare(1)) == (False, True)


@pytest.mark.parametrize("gain_db", [-12, -6, -2, 2, 4, 12])
def test_a_rescaled_lossless_copy_loses_to_its_source_even_if_louder(tmp_path, gain_db):
    first = write(tmp_path / "first.flac", 0.25 * MUSIC, RATE)
    second = write(tmp_path / "second.flac", stereo.decoded(first) * 10 ** (gain_db / 20), RATE)
    checked = Checked(first, second)
    assert checked.sound.gain_db == pytest.approx(-gain_db, abs=0.15)
    assert (checked.best.side, checked.is_spare(0), checked.is_spare(1)) == (0, False, True)


@pytest.mark.parametrize(
    ("name", "height"), [("a.flac", 0.01), ("a.mp3", 0.06), ("a.m4a", 0.08), ("a.opus", 0.06)]
)
def test_a_faint_click_does_not_make_the_clean_file_spare(tmp_path, name, height):
    samples = MUSIC.copy()
    samples[stereo.span(6, 0.0002)] += height
    clean = write(tmp_path / name, MUSIC, RATE, bit_rate=None if "flac" in name else 256_000)
    checked = Checked(clean, write(tmp_path / "b.flac", samples, RATE))
    assert checked.found.other.faults == ()
    assert [tick.at for tick in checked.found.other.ticks] == pytest.approx([6], abs=0.01)
    assert "glitches" in checked.differences and not checked.is_spare(0)


def test_a_faint_word_does_not_make_a_lossless_file_spare(source, tmp_path):
    samples, word = MUSIC.copy(), stereo.span(7, 0.4)
    samples[word] += 0.1 * np.hanning(len(MUSIC[word]))[:, None] * stereo.music(2)[word]
    checked = Checked(source, write(tmp_path / "b.flac", samples, RATE))
    assert [(fault.kind, round(fault.at)) for fault in checked.found.one.faults] == [("change", 7)]
    assert not checked.is_spare(0)


@pytest.mark.parametrize("rows", [[(1, 0), (0, 1)], [(0.5, 0.5)] * 2], ids=["stereo", "mono"])
@pytest.mark.parametrize("signs", [(1, -1), (-1, 1)])
def test_an_inverted_channel_is_named_and_loses_even_to_a_lossy_file(tmp_path, rows, signs):
    samples = mixed(MUSIC, *rows)
    sound = write(tmp_path / "a.mp3", samples, RATE, bit_rate=192_000)
    checked = Checked(sound, write(tmp_path / "b.flac", samples * signs, RATE))
    assert checked.found.aligned and checked.differences - {"bandwidth"} == {"channels"}
    assert checked.sound.doubts == (checked.best.flaw,) == (Flaw.INVERTED_CHANNEL.of(1),)


@pytest.mark.parametrize(
    ("samples", "flaw"),
    [
        (stereo.clicked(MUSIC, *np.arange(0.5, 13.5, 0.21)), Flaw.GLITCHES),
        (np.clip(10 * MUSIC, -0.99, 0.99), Flaw.CLIPPED),
    ],
    ids=["crackle", "clipped"],
)
def test_heavy_damage_is_blamed_on_its_file_alone(source, tmp_path, samples, flaw):
    checked = Checked(source, write(tmp_path / "b.mp3", samples, RATE, bit_rate=320_000))
    assert checked.best.flaw[:2] == (flaw, 1)
    assert not [one for one in checked.sound.doubts if isinstance(one.code, Flaw) and not one.side]


def test_an_upsampled_file_loses_to_its_source(source, tmp_path):
    samples = soxr.resample(stereo.decoded(source), RATE, 96_000, "VHQ")
    checked = Checked(source, write(tmp_path / "up.flac", samples, 96_000))
    assert (checked.best.side, checked.is_spare(0), checked.is_spare(1)) == (0, False, True)
    assert checked.found.other.bandwidth_hz < 23_000


@pytest.mark.parametrize("is_music", [True, False])
def test_ultrasound_counts_only_if_it_is_not_steady_noise(source, tmp_path, is_music):
    samples = soxr.resample(MUSIC, RATE, 96_000, "VHQ")
    noise = np.random.default_rng(0).normal(0, 0.004, samples.shape)
    noise = signal.sosfilt(
        signal.butter(12, 23_000, "high", fs=96_000, output="sos"), noise, axis=0
    )
    if is_music:
        noise *= np.resize(np.exp(-np.arange(31_000) / 6000), len(noise))[:, None]
    checked = Checked(source, write(tmp_path / "high.flac", samples + noise, 96_000))
    assert (checked.best.side, checked.found.other.bandwidth_hz > 40_000) == (is_music, is_music)


@pytest.mark.parametrize(
    ("rows", "best", "may_go"),
    [
        ([(0.5, 0.5)], 0, True),
        ([(0.5, 0.5), (0.5, 0.5)], 0, False),
        ([(1, 0), (0, 0)], 0, False),
        ([(0.7, 0.3), (0.3, 0.7)], 0, False),
        ([(0, 1), (1, 0)], None, False),
        ([(0.7, 0), (0, 0.7), (0.2, 0.2), (0, 0), (0.3, 0), (0, 0.3)], 1, False),
    ],
    ids=["mono", "mono twice", "dead", "narrow", "swapped", "surround"],
)
def test_other_channels(source, tmp_path, rows, best, may_go):
    checked = Checked(source, write(tmp_path / "other.flac", mixed(MUSIC, *rows), RATE))
    assert checked.differences == {"channels"}
    assert best is None or checked.winner == (best, "channels")
    assert (checked.is_spare(0), checked.is_spare(1)) == (False, may_go)


@pytest.mark.parametrize("share", [0.7, 0.1, 0.03])
@pytest.mark.parametrize(
    "good",
    [[(1, 0), (0, 1)], [(0.5, 0.5), (0.5, 0.5)], [(0.5, 0.5)]],
    ids=["stereo", "twice", "mono"],
)
def test_a_weak_channel_does_not_pass_for_a_wider_image(tmp_path, good, share):
    weak = np.array([good[0], good[-1]]) * [[1], [share]]
    paths = [
        write(tmp_path / f"{name}.mp3", mixed(MUSIC, *rows), RATE, bit_rate=96_000)
        for name, rows in (("good", good), ("weak", weak))
    ]
    checked = Checked(*paths)
    assert (checked.winner, checked.best.flaw.code) == ((0, "channels"), Flaw.WEAK_CHANNEL)
    assert not checked.is_spare(0)
    assert not checked.is_spare(1)


def test_the_balance_of_a_panned_drum_does_not_depend_on_where_the_file_starts(tmp_path):
    music = 0.2 * MUSIC
    for beat in range(0, len(music) - RATE, RATE // 4):
        music[beat : beat + 2000, 0] += 0.3 * np.random.default_rng(beat).uniform(-1, 1, 2000)
    late = np.pad(music, ((RATE // 8, 0), (0, 0)))
    found = close_check(
        write(tmp_path / "a.flac", music, RATE), write(tmp_path / "b.flac", late, RATE)
    )
    assert found.one.channels_db[1] > 3
    assert found.other.channels_db == pytest.approx(found.one.channels_db, abs=0.2)


def test_one_channel_as_mono_is_another_mix_and_has_no_glitches(tmp_path):
    wide = stereo.clicked(MUSIC[:, 0], 3), -stereo.clicked(-MUSIC[:, 1], 3, 9)
    paths = (
        write(tmp_path / "stereo.flac", np.column_stack(wide), RATE),
        write(tmp_path / "left.flac", wide[0], RATE),
    )
    checked = Checked(*paths)
    assert (checked.differences, checked.winner) == ({"channels"}, (0, "channels"))
    assert checked.sound.doubts[0].code is Doubt.OTHER_MIX


@pytest.mark.parametrize(
    ("samples", "kind", "moments", "difference"),
    [
        (stereo.skipped(MUSIC, 6, 588 / RATE), "skip", [6], "glitches"),
        (np.vstack([MUSIC[: 11 * RATE], MUSIC[round(10.9 * RATE) :]]), "skip", [10.95], "glitches"),
        (muted(MUSIC, 0.03, 3, 9.99), "dropout", [3, 9.99], "glitches"),
        (muted(MUSIC, 0.1, 5, channel=1), "dropout", [5], "glitches"),
        (stereo.clicked(MUSIC, 2.5, 12), "click", [2.5, 12], "glitches"),
        (muted(MUSIC, 0.4, 4, 11), "dropout", [4, 11], "words"),
    ],
    ids=["skip", "stutter", "dropouts", "one channel", "clicks", "muted words"],
)
def test_a_fault_is_found_at_its_moment_and_blamed_on_its_file(
    tmp_path, samples, kind, moments, difference
):
    clean = write(tmp_path / "clean.mp3", MUSIC, RATE, bit_rate=160_000)
    checked = Checked(clean, write(tmp_path / "faulty.flac", samples, RATE))
    assert checked.found.one.faults == ()
    assert [fault.kind for fault in checked.found.other.faults] == [kind] * len(moments)
    assert [fault.at for fault in checked.found.other.faults] == pytest.approx(moments, abs=0.06)
    assert checked.differences - {"bandwidth"} == {difference}
    assert (checked.winner, checked.is_spare(0), checked.is_spare(1)) == (
        (0, "undamaged"),
        False,
        False,
    )


def test_a_word_played_backwards_is_a_change_in_both(source, tmp_path):
    samples, word = MUSIC.copy(), stereo.span(7, 0.5)
    samples[word] = MUSIC[word][::-1]
    checked = Checked(source, write(tmp_path / "clean.mp3", samples, RATE, bit_rate=192_000))
    for side in (checked.found.one, checked.found.other):
        assert [(fault.kind, round(fault.at)) for fault in side.faults] == [("change", 7)]
    assert "words" in checked.differences and not checked.is_spare(1)


@pytest.mark.parametrize(
    "samples",
    [
        stereo.remastered(MUSIC),
        MUSIC * np.linspace(1, 0.5, len(MUSIC))[:, None],
        np.clip(MUSIC / np.percentile(np.abs(MUSIC), 99.5), -0.99, 0.99),
        MUSIC + np.random.default_rng(0).normal(0, 0.02, MUSIC.shape),
        soxr.resample(MUSIC, RATE, RATE + 20),
    ],
    ids=["remastered", "faded", "clipped", "hiss", "another clock"],
)
def test_another_mastering_is_never_spare_nor_makes_a_lossy_file_so(tmp_path, samples):
    lossy = write(tmp_path / "lossy.mp3", MUSIC, RATE, bit_rate=192_000)
    checked = Checked(lossy, write(tmp_path / "other.flac", samples, RATE))
    assert "mastering" in checked.differences
    assert (checked.is_spare(0), checked.is_spare(1)) == (False, False)


@pytest.mark.parametrize(("seconds", "best"), [(0.5, 1), (2.5, 0)])
def test_a_file_with_more_at_its_end_stays_and_wins_if_that_is_much(tmp_path, seconds, best):
    whole = write(tmp_path / "whole.mp3", MUSIC, RATE)
    checked = Checked(whole, write(tmp_path / "cut.flac", MUSIC[: -round(seconds * RATE)], RATE))
    assert checked.found.one.extra_seconds == pytest.approx(seconds, abs=0.05)
    assert (checked.best.side, checked.is_spare(0), "edit" in checked.differences) == (
        best,
        False,
        True,
    )


def test_compare_names_the_differences_of_a_duplicate(source, tmp_path):
    match = compare(source, write(tmp_path / "b.flac", stereo.clicked(MUSIC, 3).mean(axis=1), RATE))
    assert (match.relation, match.differences) == ("duplicate", ("channels", "glitches"))


def test_findings_survive_being_stored(source, tmp_path):
    found = close_check(source, write(tmp_path / "b.flac", stereo.clicked(0.5 * MUSIC, 3), RATE))
    assert Findings.from_json(found.to_json()) == found
    assert found.reversed().reversed() == found != found.reversed()


@pytest.mark.parametrize("samples", [np.zeros((RATE, 2)), MUSIC[:100], stereo.music(2)])
def test_other_audio_does_not_line_up(source, tmp_path, samples):
    assert not close_check(source, write(tmp_path / "other.wav", samples, RATE)).aligned


def test_a_file_that_cannot_be_read_is_an_error(source, tmp_path):
    with pytest.raises(AudioError, match="no such file"):
        close_check(source, str(tmp_path / "gone.mp3"))


def test_memory_does_not_grow_with_the_length(tmp_path):
    def peak(minutes):
        noise = np.random.default_rng(0).normal(0, 0.1, minutes * 60 * 8000)
        path = write(tmp_path / "noise.wav", noise, 8000)
        tracemalloc.start()
        try:
            assert close_check(path, path).aligned
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short = peak(1)
    assert peak(12) < 1.2 * short


def test_band_powers_equal_their_literal_twin():
    one, other = np.random.default_rng(0).normal(0, 0.1, (2, 2, 40_000)).astype(np.float32)
    turn = np.exp(0.01j * np.arange(257)).astype(np.complex64)
    powers = faults.band_powers(one, other, RATE, turn)
    edges = np.maximum(1, np.round(np.array(tunables.BAND_EDGES_HZ) * 512 / RATE).astype(int))
    for frame in (0, 127, 128, powers.shape[-1] - 1):
        window = signal.get_window("hann", 512) * np.sqrt(16 / 3) / 512
        x, y = (np.fft.rfft(v[:, 256 * frame : 256 * frame + 512] * window) for v in (one, other))
        x[:, 1] += x[:, 0] / 2
        y[:, 1] += y[:, 0] / 2
        products = np.array([abs(x) ** 2, abs(y) ** 2, (x * (y * turn).conj()).real])
        expected = np.add.reduceat(products[..., : edges[-1]], edges[:-1], axis=-1)
        assert powers[..., frame] == pytest.approx(expected, rel=1e-3, abs=1e-8)
    with pytest.raises(ValueError, match="shape"):
        faults.band_powers(one, other[:, 1:], RATE, turn)
