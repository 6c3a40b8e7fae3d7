"""A damaged copy is a duplicate, and damage makes a duplicate of nothing else."""

import functools
import os
from pathlib import Path

import numpy as np
import pytest
import soxr
from scipy import signal

from coverd.ingest import scan_once
from coverd.reports.reporter import Reporter
from coverd.sample import stems, write
from coverindex.search.pairs import read_track
from coverindex.search.relations import sameness
from coverindex.search.searcher import Searcher

RATE = 16000


@functools.cache
def parts():
    """The backing of two songs, panned apart, and a voice in the middle."""
    (backing, voice), (other, _) = (stems(it, seconds=40, rate=RATE) for it in (1, 2))
    wide = np.outer(backing, [0.4, 0.15]) + np.outer(other, [0.05, 0.4])
    return wide, np.outer(voice, [0.3, 0.3])


def music():
    return sum(parts())


def without(samples, *stretches):
    gone = [np.arange(round(start * RATE), round(end * RATE)) for start, end in stretches]
    return np.delete(samples, np.concatenate(gone), axis=0)


def clicks(samples):
    samples = samples / 4
    for at in np.random.default_rng(0).integers(len(samples), size=100):
        samples[at : at + 6] = 0.9
    return samples


def punch(path, *shares):
    """Zero some pieces of a file, each a twelfth of it."""
    data = bytearray(Path(path).read_bytes())
    for share in shares:
        start, size = int(share * len(data)), len(data) // 12
        data[start : start + size] = bytes(size)
    Path(path).write_bytes(data)
    return path


DAMAGE = {
    "dead left": lambda x: x * [0, 1],
    "dead right": lambda x: x * [1, 0],
    "inverted": lambda x: x * [1, -1],
    "inverted and swapped": lambda x: x[:, ::-1] * [1, -1],
    "clicks": clicks,
    "clipped": lambda x: np.clip(x / np.quantile(np.abs(x), 0.6), -1, 1),
    "skips": lambda x: without(x, (11, 11.6), (25, 26.7)),
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return read_track(write(tmp_path_factory.mktemp("original") / "a.flac", music(), RATE))


def relation(track, path):
    """The finding, which must not depend on which of the two is the query."""
    other = read_track(path)
    forward, backward = sameness(track, other), sameness(other, track)
    assert (forward and forward[0]) == (backward and backward[0])
    return forward and forward[0]


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_copy_is_a_duplicate(tmp_path, original, kind):
    copy = np.pad(DAMAGE[kind](music()), ((3000, 0), (0, 0)))
    assert relation(original, write(tmp_path / "b.mp3", copy, RATE, bit_rate=96_000)) == "duplicate"


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_copy_that_lacks_six_seconds_of_the_voice_is_not(tmp_path, original, kind):
    other = music()
    other[15 * RATE : 21 * RATE] = parts()[0][15 * RATE : 21 * RATE]
    assert relation(original, write(tmp_path / "b.flac", DAMAGE[kind](other), RATE)) is None


@pytest.mark.parametrize("width", [0, 0.1, 0.3, 0.5])
def test_an_inverted_copy_is_a_duplicate_of_the_mono_mix_at_any_width(tmp_path, width):
    middle = music().mean(axis=1, keepdims=True)
    inverted = (middle + 2 * width * (music() - middle)) * [1, -1]
    mono = read_track(write(tmp_path / "a.flac", middle, RATE))
    assert relation(mono, write(tmp_path / "b.flac", inverted, RATE)) == "duplicate"


@pytest.mark.parametrize("channels", [1, 2])
def test_an_instrumental_is_not_a_channel_of_a_mix_with_the_voice_on_one_side(tmp_path, channels):
    backing, voice = (it[:, :1] for it in parts())
    sung = read_track(write(tmp_path / "a.flac", np.hstack([backing, backing + voice]), RATE))
    assert relation(sung, write(tmp_path / "b.flac", np.tile(backing, channels), RATE)) is None


@pytest.mark.parametrize("channels", [1, 2])
def test_a_voice_in_the_middle_of_very_wide_music_is_not_cancelled(tmp_path, channels):
    # The sum and the difference of these channels have the same spectrum but for the voice.
    backing = parts()[0][:, 0]
    wide = np.column_stack([backing, signal.hilbert(backing).imag - 0.15 * backing])
    sung = wide.copy()
    sung[15 * RATE : 21 * RATE] += parts()[1][15 * RATE : 21 * RATE] / 2
    instrumental = wide if channels == 2 else wide.mean(axis=1)
    track = read_track(write(tmp_path / "a.flac", instrumental, RATE))
    assert relation(track, write(tmp_path / "b.flac", sung, RATE)) is None


def test_a_karaoke_version_made_by_cancelling_the_middle_is_not(tmp_path, original):
    side = music() @ [[1, 1], [-1, -1]]
    assert relation(original, write(tmp_path / "b.flac", side, RATE)) is None


@pytest.mark.parametrize("name", ["b.mp3", "b.flac", "b.ogg", "b.m4a"])
@pytest.mark.parametrize("shares", [(0.5,), (0.2, 0.45, 0.7), (0.4, 0.55)])
def test_a_download_with_holes_is_a_duplicate(tmp_path, original, name, shares):
    assert relation(original, punch(write(tmp_path / name, music(), RATE), *shares)) == "duplicate"


@pytest.mark.parametrize("shares", [(), (0.7,)])
def test_an_edit_is_not_even_if_it_has_a_hole_elsewhere(tmp_path, original, shares):
    edit = write(tmp_path / "b.flac", without(music(), (10, 15)), RATE)
    assert relation(original, punch(edit, *shares)) is None


def test_a_slight_change_of_speed_is_no_series_of_skips(tmp_path, original):
    faster = soxr.resample(music(), 1.02 * RATE, RATE)
    assert relation(original, write(tmp_path / "b.flac", faster, RATE)) is None


@pytest.mark.parametrize("seconds", [0.1, 4.5, 6, 12.5])
def test_short_files_are_judged_without_error(tmp_path, seconds):
    one, another = (music()[start * RATE :][: round(seconds * RATE)] for start in (7, 22))
    track = read_track(write(tmp_path / "a.flac", one, RATE))
    assert relation(track, write(tmp_path / "b.flac", another, RATE)) is None
    dead = write(tmp_path / "c.flac", DAMAGE["dead left"](one), RATE)
    assert relation(track, dead) == ("duplicate" if seconds > 4 else None)


def test_a_file_that_was_replaced_or_removed_proves_nothing(tmp_path, original):
    path = write(tmp_path / "b.flac", DAMAGE["inverted"](parts()[0]), RATE)
    instrumental = read_track(path)
    write(path, music(), RATE)
    assert sameness(original, instrumental) is None
    os.remove(path)
    assert sameness(original, instrumental) is None


def test_a_library_groups_damaged_copies_and_remembers_what_it_read(tmp_path):
    folder = tmp_path / "music"
    folder.mkdir()
    good = write(folder / "good.flac", music(), RATE)
    damaged = {
        write(folder / "inverted.flac", DAMAGE["inverted"](music()), RATE),
        punch(write(folder / "hole.flac", music(), RATE), 0.3, 0.6),
    }
    with Searcher(tmp_path / "state") as library:
        scan_once(library.store, [str(folder)], settle_seconds=0)
        report = Reporter(library, tmp_path / "reports").report()
        (group,) = report["duplicates"]
        assert {file["path"] for file in group["files"]} == {good, *damaged}
        assert not report["covers"] and not report["variants"]
        # The copy lacks a twelfth of the song before this place.
        place = library.locate(good, str(folder / "hole.flac"), 20)
        assert place.time == pytest.approx(20 - 40 / 12, abs=1.2)
        for path in damaged:
            os.remove(path)
        found = {match.path: match.relation for match in library.query(good)}
        assert found == dict.fromkeys(damaged, "duplicate")
