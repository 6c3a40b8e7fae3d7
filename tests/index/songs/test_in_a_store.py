"""Links and best files, in a real store with no audio files."""

from dataclasses import replace

import pytest

from coverindex.grouping.graph import GraphBuilder
from coverindex.search.searcher import Searcher
from coverindex.songs import links
from coverindex.songs.best import BestFiles, note_keepers
from coverindex.songs.performances import Performance
from coverindex.songs.songbook import Songbook
from coverindex.store import Store
from support.advice import copy
from support.songs import filler, song


@pytest.mark.parametrize("is_large", [False, True])
def test_songs_follow_the_library_whether_it_is_weighed_whole_or_in_part(
    tmp_path, monkeypatch, is_large
):
    monkeypatch.setattr(links, "ALWAYS_WHOLE", 0 if is_large else 100)
    monkeypatch.setattr(links, "MOST_DRIFT", 0.5)
    with Searcher(tmp_path) as searcher:
        graph, book, asked = GraphBuilder(searcher, print), Songbook(searcher.store), []

        def weigh(among):
            asked.append(among is not None)
            return graph.edges(lambda *_: None, among)

        def catch_up():
            graph.plan()
            while graph.pending:
                graph.step()
            assert links.renew_links(searcher.store, weigh, True)
            assert not links.renew_links(searcher.store, weigh, True)
            assert book.now().pending == 0
            return sorted(len(one) for one in book.now().ids)

        for number in range(6):
            searcher.add_features(f"{number}", filler(number))
        for name, number, performer in (("a", 1, 0), ("b", 1, 1), ("c", 2, 0)):
            searcher.add_features(name, song(number, 60.0, performer=performer))
        assert catch_up() == [2]
        searcher.add_features("d", song(2, 60.0, performer=2))
        assert book.now().pending == 1
        assert catch_up() == [2, 2]
        searcher.remove_features("a")
        assert sorted(map(len, book.now().ids)) == catch_up() == [1, 2]
        assert asked == [False, is_large, is_large]


@pytest.fixture
def best(tmp_path):
    """The first of some files, each of which is a name, a recording and a bit rate."""

    def best(performance, *named, absent=(), prefer=()):
        files = {}
        for name, recording, kbits in named:
            (path := tmp_path / name).parent.mkdir(exist_ok=True)
            path.unlink(missing_ok=True) if name in absent else path.touch()
            file = replace(copy(name, recording, kbits).file, path=str(path))
            files.setdefault(recording, []).append(file)
        chosen = BestFiles(best.store, lambda: [str(tmp_path / it) for it in prefer])
        return chosen.of(performance, files)[0].path.removeprefix(f"{tmp_path}/")

    with Store(tmp_path / "state") as best.store:
        yield best


def test_an_edit_stands_in_for_a_whole_that_is_away_and_a_clip_never_does(best):
    files = ("whole.mp3", 1, 128), ("edit.flac", 2, None), ("clip.flac", 3, None)
    performance = Performance((1,), (2,), (3,))
    assert best(performance, *files) == "whole.mp3"
    assert best(performance, *files, absent=["whole.mp3"]) == "edit.flac"
    assert best(performance, *files, absent=["whole.mp3", "edit.flac"]) == "whole.mp3"


def test_equal_files_are_chosen_by_prefer_and_then_as_the_last_report_chose(best, tmp_path):
    files = ("a/1.flac", 1, None), ("b/1.flac", 1, None), ("c/1.flac", 1, None), ("d/1.mp3", 2, 320)
    performance = Performance((1, 2))
    note_keepers(best.store, {"duplicates": [{"keep": str(tmp_path / "b/1.flac")}]})
    assert best(performance, *files) == "b/1.flac"
    assert best(performance, *files, prefer=["d", "c"]) == "c/1.flac"
