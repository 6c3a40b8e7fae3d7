"""`coverd songs`, the socket's `songs`, and queries by name."""

import csv
import io

import pytest

from coverd.client import RequestError
from coverd.sample import write
from support import versions
from support.songbook import DONT_STOP, LODZ, tagged


def files(answer):
    return [[version["relative"] for version in song["versions"]] for song in answer["songs"]]


def titles(answer):
    return [song["title"] for song in answer["songs"]]


def test_each_performance_is_there_once_as_its_best_file_and_the_earliest_is_first(library):
    answer = library.call("songs")
    assert (files(answer), answer["total"], answer["pending"]) == ([DONT_STOP, LODZ], 2, 0)
    assert [it["year"] for it in answer["songs"][0]["versions"]] == [1961, 1969, None]
    assert titles(answer) == ["Don\u2019t Stop", "Łódź: Straße?"]
    assert library.json("songs") == answer


@pytest.mark.parametrize(
    ("params", "found"),
    [
        ({"search": "LODZ strasse"}, ["Łódź: Straße?"]),
        ({"search": "dont latecomer birds"}, ["Don\u2019t Stop"]),
        ({"search": "sondag"}, []),
        ({"search": "sondag", "least": 1}, ["Søndag"]),
        ({"search": "songbook", "least": 1}, []),
        ({"least": 3}, ["Don\u2019t Stop"]),
        ({"least": 1, "offset": 1, "limit": 2}, ["Łódź: Straße?", "Søndag"]),
        ({"least": 1, "offset": 3}, ["Track 1"]),
    ],
)
def test_songs_are_chosen_and_paged(library, params, found):
    assert titles(library.call("songs", **params)) == found


def test_a_folder_chooses_the_songs_that_have_a_file_in_it(library):
    assert files(library.json("songs", "--in", library.music / "Phone")) == [DONT_STOP]
    assert "is not a folder" in library.run("songs", "--in", "/no/such", status=1).stderr


def test_the_table_and_the_spreadsheet(library):
    lines = library.run("songs", "stop", cwd=library.music).stdout.splitlines()
    assert lines[0] == "Don\u2019t Stop (3 versions)"
    assert lines[1].split()[0] == "1961" and lines[1].endswith(f"  {DONT_STOP[0]}")
    rows = csv.DictReader(io.StringIO(library.run("songs", "--format", "csv").stdout))
    assert [row["year"] for row in rows] == ["1961", "1969", "", "1980", ""]


def test_decisions_count_at_once_and_an_undo_gives_the_ids_back(library):
    before, music = library.call("songs", least=1), library.music
    pairs = {"dismiss": LODZ, "confirm": ["Alone.flac", "Phone/Late.mp3"]}
    for undo in (False, True):
        for method, (a, b) in pairs.items():
            library.call(method, a=str(music / a), b=str(music / b), undo=undo)
        if not undo:
            (song,) = library.call("songs")["songs"]
            assert (song["id"], len(song["versions"])) == (before["songs"][0]["id"], 4)
    assert library.call("songs", least=1) == before


def test_an_id_lasts_and_what_is_not_searched_is_pending(box):
    first = write(box.music / "first.flac", versions.original(0), title="Song")
    box.run("scan", box.music)
    (song,) = box.json("songs", "--least", 1)["songs"]

    tagged(box.music / "earlier.flac", versions.cover(0), "1950")
    box.start(box.music).wait_idle(files=2)
    (box.music / "first.flac").unlink()
    (box.music / "earlier.flac").rename(box.music / "moved.flac")
    box.wait_idle(files=1)
    box.stop()
    box.configure(settle_seconds=3600, report_every_hours=0)
    write(first, versions.cover(0, performer=2, semitones=-2))
    box.start(box.music).wait_status(lambda status: status["pending"])
    answer = box.call("songs", least=1)
    assert (files(answer), answer["songs"][0]["id"]) == ([["moved.flac"]], song["id"])
    assert answer["pending"] == 1


@pytest.mark.parametrize(
    ("params", "meant"),
    [
        ({"relative": "Phone/Stop.mp3"}, "Phone/Stop.mp3"),
        ({"relative": "./Polska/Ło\u0301dz\u0301.flac"}, LODZ[0]),
        ({"relative": LODZ[1]}, LODZ[1]),
        ({"title": "lodz strasse"}, LODZ[0]),
        ({"title": "Track 2"}, LODZ[1]),
        ({"title": "dont stop", "artist": "band"}, DONT_STOP[1]),
        ({"title": "Don't Stop", "artist": "Latecomer"}, DONT_STOP[2]),
    ],
)
def test_a_query_by_name_is_the_query_of_the_file_that_is_meant(library, params, meant):
    path = str(library.music / meant)
    answer = library.call("query", **params, quick=True)
    assert answer == {"path": path, **library.call("query", path=path, quick=True)}


def test_a_query_by_recording(library):
    version = library.call("songs")["songs"][1]["versions"][0]
    answer = library.json("query", "--recording", version["recording"])
    assert (answer["path"], answer["matches"][0]["relative"]) == (version["path"], LODZ[1])


def test_an_ambiguous_title_lists_each_performance_once(library):
    with pytest.raises(RequestError, match="3 performances are called") as refusal:
        library.call("query", title="Don't Stop (Mono)")
    assert [name for name in DONT_STOP if name not in refusal.value.message] == []
    assert "Phone" not in refusal.value.message


@pytest.mark.parametrize(
    "params",
    [{"title": "Stop"}, {"title": "Søndag", "artist": "X"}, {"relative": "x"}, {"recording": 999}],
)
def test_a_name_that_means_nothing_is_an_error(library, params):
    with pytest.raises(RequestError, match="the library"):
        library.call("query", **params)


def test_copies_are_known_for_one_performance_before_any_search(box):
    write(box.music / "song.flac", versions.original(0))
    for name in ("cover.mp3", "cover.flac"):
        write(box.music / name, versions.cover(0), title="Cover")
    box.run("scan", box.music)
    assert box.json("query", "--title", "cover", "--quick")["path"].endswith("cover.flac")
    (match,) = box.json("query", box.music / "song.flac", "--distinct")["matches"]
    assert [it["relative"] for it in (match, *match["copies"])] == ["cover.flac", "cover.mp3"]
