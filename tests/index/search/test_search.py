from dataclasses import replace

import numpy as np
import pytest

import coverindex
from coverd.sample import write
from coverindex import Library, UsageError
from coverindex.features.analysis import extract
from coverindex.features.model import RATE
from coverindex.search.tunables import SMALL_LIBRARY
from support.daemon import Sandbox
from support.songs import filler, samples, song


@pytest.fixture(params=[0, SMALL_LIBRARY + 200], ids=["small", "shortlisted"])
def library(request, tmp_path):
    with Library(tmp_path / "state") as library:
        with library.batch():
            for number in range(request.param):
                library.add(f"filler {number}", filler(number))
            for number in range(1, 9):
                library.add(f"song {number}", song(number), title=f"Song {number}")
        yield library


def names(matches):
    return [match.path for match in matches]


def test_a_score_is_the_same_in_any_library_and_in_none(library):
    cover = song(2, performer=1, semitones=3, tempo=0.9)
    alone = coverindex.compare(cover, song(2))
    for exhaustive in (False, True):
        (match,) = library.search(cover, exhaustive=exhaustive)
        unplaced = replace(match, path="", title=None, recording=None)
        assert replace(unplaced, evidence=alone.evidence) == alone
        assert alone.evidence["crowd"] is None
        assert match.evidence == alone.evidence | {"crowd": match.evidence["crowd"]}


def test_no_match_is_an_empty_list_unless_all_are_wanted(library):
    assert library.search(song(9)) == []
    rest = library.search(song(9), top=5, include_unrelated=True)
    assert [match.relation for match in rest] == ["unrelated"] * 5
    assert [match.score for match in rest] == sorted((match.score for match in rest), reverse=True)


def test_twenty_copies_and_twenty_covers_do_not_hide_each_other(library):
    audio = samples(1)
    for number in range(20):
        library.add(f"copy {number}", extract([audio[number * 50 :] * (0.5 + number / 50)]))
        library.add(f"cover {number}", song(1, performer=number + 1, semitones=number % 5))
    matches = library.search("song 1")
    expected = [("copy", "duplicate")] * 20 + [("cover", "cover")] * 20
    assert [(match.path.split()[0], match.relation) for match in matches] == expected
    assert library.search("song 1", top=3) == matches[:3]


def test_a_track_is_not_its_own_match_but_its_twin_is(library):
    assert library.search("song 4") == []
    library.add("twin", song(4))
    (match,) = library.search("song 4")
    assert (match.path, match.relation, match.confidence) == ("twin", "identical", 1)


def test_removals_and_additions_show_at_once(library):
    cover = song(1, performer=1)
    assert library.remove("song 1") and not library.remove("song 1")
    assert library.search(cover) == []
    library.add("again", song(1))
    assert names(library.search(cover)) == ["again"]


def test_each_song_of_a_long_query_is_found_in_its_place(library):
    order = [3, 7, 1, 8, 5, 2, 6]
    mix = extract(samples(number, performer=3, semitones=number % 3) for number in order)
    spans = {match.path: match.query_span for match in library.search(mix)}
    assert spans == {
        f"song {number}": pytest.approx((100 * place, 100 * place + 100), abs=12)
        for place, number in enumerate(order)
    }


def test_a_song_is_found_inside_a_long_track(library):
    library.add("concert", extract(samples(number) for number in (1, 2, 3, 4, 5, 9, 6, 7)))
    (match,) = library.search(song(9, performer=1, semitones=-2))
    assert (match.path, match.match_span) == ("concert", pytest.approx((500, 600), abs=12))


def test_an_excerpt_reports_times_in_its_file(library, tmp_path):
    path = write(tmp_path / "six.wav", samples(6), RATE)
    (match,) = library.search(path, start=30, duration=20)
    assert (match.path, match.relation) == ("song 6", "excerpt")
    assert match.query_span == pytest.approx((30, 50), abs=1)
    assert match.match_span == pytest.approx((30, 50), abs=1)


def test_a_clip_too_short_for_a_cover_is_still_an_excerpt(library):
    (match,) = library.search(extract([samples(3)[40 * RATE : 47 * RATE]]))
    assert (match.path, match.relation) == ("song 3", "excerpt")


def test_a_link_to_a_file_does_not_find_that_file(tmp_path):
    with Sandbox(tmp_path) as box:
        (tmp_path / "link.wav").symlink_to(write(box.music / "one.wav", samples(1), RATE))
        box.run("scan", box.music)
        with Library(box.state) as library:
            assert library.search(tmp_path / "link.wav") == []
            assert library.search(tmp_path / "link.wav", start=20) == []


def test_a_copy_of_toneless_audio_is_found(library):
    random = np.random.default_rng(0)
    bursts = random.normal(size=(200, 3000)) * random.random((200, 1)) ** 2
    colours = np.exp(random.normal(size=(200, 30))).repeat(51, axis=1)[:, :1501]
    audio = (0.02 * np.fft.irfft(np.fft.rfft(bursts) * colours)).astype(np.float32).ravel()
    library.add("drums", extract([audio]))
    (match,) = library.search(extract([0.5 * audio[700:]]))
    assert (match.path, match.relation) == ("drums", "duplicate")


def test_a_method_with_no_calibration_ranks_and_claims_nothing(library):
    matches = library.search(song(1, performer=1), method="dpla", top=3)
    assert names(matches)[0] == "song 1"
    assert [(match.relation, match.confidence) for match in matches] == [(None, None)] * 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"top": 0}, "top"),
        ({"start": -1}, "start"),
        ({"start": 500}, "past the end"),
        ({"duration": float("nan")}, "duration"),
        ({"method": "best"}, "use one of fused"),
        ({"method": "dpla", "options": {"bins": 13}}, "12, 24, 36"),
    ],
)
def test_wrong_arguments_name_their_cause(tmp_path, arguments, cause):
    with Library(tmp_path) as library, pytest.raises(UsageError, match=cause):
        library.search(song(1), **arguments)


def test_a_failed_batch_leaves_nothing(tmp_path):
    with Library(tmp_path) as library:
        with pytest.raises(UsageError, match="within a batch"), library.batch():
            library.add("song", song(1))
            library.search(song(1))
        assert library.search(song(1)) == []
