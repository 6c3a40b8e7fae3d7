"""`coverd confirm`, as queries and reports show it."""

import os

import pytest

from coverd.sample import write
from coverindex.search import matcher
from coverindex.search.searcher import Searcher
from support import versions
from support.daemon import Sandbox


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("decisions")) as box:
        box.paths = versions.write_collection(box.music)
        box.start(box.music).wait_idle(files=9)
        yield box


def listed(box, path, **flags):
    return {match["path"]: match for match in box.call("query", path=path, **flags)["matches"]}


def test_a_confirmed_pair_is_listed_both_ways_with_its_own_score(box):
    a, b, copy = box.paths["original"], box.paths["alone"], box.paths["mp3"]
    assert box.run("confirm", a, b).stdout.startswith("Confirmed: ")
    for query, other in ((a, b), (b, a), (copy, b), (b, copy)):
        match = listed(box, query)[other]
        assert (match["relation"], match["confidence"], match["confirmed"]) == ("cover", 1, True)
        assert match["score"] == pytest.approx(box.call("compare", a=query, b=other)["score"])
    assert [match["path"] for match in listed(box, a).values() if match["confirmed"]] == [b]
    assert list(listed(box, a))[-2:] == [b, box.paths["cover"]]
    assert listed(box, b, start=10, duration=20)[a]["confirmed"]
    assert listed(box, b, method="dpla")[a]["relation"] == "cover"
    assert len(listed(box, b, top=1)) == 1
    assert "confirmed by you. They " in box.run("query", b).stdout

    (group,) = box.call("report", pictures=True)["covers"]
    assert len(group["files"]) == 3
    (entry,) = (file for file in group["files"] if file.get("confirmed"))
    assert b in (entry["query_path"], entry["match_path"])
    assert (entry["relation"], entry["confidence"]) == ("cover", 1)

    assert box.run("confirm", b, a, "--undo").stdout.startswith("No longer confirmed: ")
    assert listed(box, b) == {}
    assert len(box.call("report")["covers"][0]["files"]) == 2


def test_a_confirmed_track_is_listed_though_no_search_offers_it(tmp_path, monkeypatch):
    with Searcher(tmp_path / "state") as searcher:
        for song in (0, 2):
            path = write(tmp_path / f"{song}.wav", versions.original(song))
            searcher.add_features(str(song), searcher.read(path).features)
        searcher.store.decisions.decide(1, 2, is_confirmed=True)
        monkeypatch.setattr(matcher.Matcher, "find", lambda *_: {})
        assert [(it.path, it.relation) for it in searcher.query("0")] == [("2", "cover")]


def test_a_confirmation_survives_a_move_a_retag_and_a_forget(tmp_path):
    with Sandbox(tmp_path) as box:
        a, b = (write(box.music / f"{n}.flac", versions.original(n)) for n in (0, 2))
        box.start(box.music).wait_idle(files=2)
        box.call("confirm", a=a, b=b)
        box.call("forget", root=str(box.music))
        os.remove(b)
        b = write(tmp_path / "new" / "b.flac", versions.original(2), title="Retagged")
        box.call("rescan", roots=[str(box.music), str(tmp_path / "new")])
        box.wait_idle(files=2)
        box.stop()
        assert [match["path"] for match in box.json("query", a)["matches"]] == [b]
        assert not box.json("confirm", b, a)["changed"]


def test_confirming_dismissed_copies_makes_neither_spare(tmp_path):
    with Sandbox(tmp_path) as box:
        a, b = (write(box.music / name, versions.original(0)) for name in ("a.flac", "b.mp3"))
        box.start(box.music).wait_idle(files=2)
        assert box.call("report")["summary"]["spare_files"] == 1
        box.call("dismiss", a=a, b=b)
        box.call("confirm", a=a, b=b)
        report = box.call("report")
        assert (report["duplicates"], report["possible"]) == ([], [])
        assert report["covers"][0]["files"][1]["confirmed"]
