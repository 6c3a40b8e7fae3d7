"""A store that an earlier release wrote opens whole. `make_store.py` says how each was made."""

import hashlib
import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
import soundfile

from coverindex import Features, Library, analyse, compare
from promises import answers, music

STORES = Path(__file__).parent / "stores"
ADDED = {
    "from audio": ("Gravel Road", "The Sine Waves"),
    "data set/7": ("Last Tram", None),
    "data set/7 up": (None, None),
}
FORMATS = sorted({"format-1", "format-2", *os.listdir(STORES)})
#: For the tests of what format 1 could not hold.
later_formats = pytest.mark.parametrize("kept", FORMATS[1:], indirect=True)


@pytest.fixture(params=FORMATS)
def kept(request):
    return STORES / request.param


@pytest.fixture
def facts(kept):
    return json.loads((kept / "facts.json").read_bytes())


@pytest.fixture
def tags(facts):
    """Those of each track in the store's music folder."""
    return music.TAGS | (music.LATER_TAGS if "decisions" in facts else {})


@pytest.fixture
def songs(tmp_path, facts):
    """The store's music, in another folder."""
    music.write_collection(tmp_path / "songs")
    if "decisions" in facts:
        music.write_later_files(tmp_path / "songs")
    return tmp_path / "songs"


@pytest.fixture
def old(box, kept):
    """A sandbox with a copy of the store. Its music is offline."""
    shutil.copytree(kept / "state", box.state, symlinks=True)
    return box


def paths(matches):
    return [match.path for match in matches]


def essence(export):
    pairs = {
        (kind, frozenset(one[side]["audio"] for side in "ab"), one.get("was_dismissed", False))
        for kind in ("dismissals", "confirmations")
        for one in export[kind]
    }
    return pairs | {(one["audio"], one["path"]) for one in export["keeps"]}


def check_whole(status, facts):
    then = facts["status"]
    assert (status["files"], status["recordings"]) == (then["files"], then["recordings"])
    for key in ("failed", "damaged"):
        now = [(entry["path"], entry["reason"]) for entry in status[key]]
        assert now == [(entry["path"], entry["reason"]) for entry in then[key]]
        assert now
    assert [entry["path"] for entry in status["roots"]] == [facts["root"]]


def check_dismissal(box, root):
    """The pair stays hidden until the dismissal is taken back, and is a cover then."""
    a, b = f"{root}/{music.WHOLE}", f"{root}/{music.DISMISSED}"
    assert box.call("query", path=a)["matches"] == []
    assert box.call("query", path=b)["matches"] == []
    report = box.call("report")
    for section in answers.SECTIONS.split():
        assert not any({a, b} <= group for group in answers.grouped(report, section))
    assert box.call("dismiss", a=a, b=b, undo=True)["changed"] is True
    assert [match["path"] for match in box.call("query", path=a)["matches"]] == [b]
    assert {a, b} in answers.grouped(box.call("report"), "covers")


def report_files(report, root):
    """The files of the duplicate groups, by their names below `root`."""
    files = (file for group in report["duplicates"] for file in group["files"])
    return {os.path.relpath(file["path"], root): file for file in files}


def check_later_decisions(box, root):
    """The keep and both confirmations hold, and one still stands on the dismissal it replaced."""
    files = report_files(box.call("report"), root)
    assert files[music.KEPT]["role"] != "spare"
    assert box.call("keep", path=f"{root}/{music.KEPT}", undo=True)["changed"] is True
    assert not {music.TURKISH, music.TOLD_APART} & files.keys()
    for names in ((music.UNICODE, music.CUE_LONER), (music.TURKISH, music.TOLD_APART)):
        a, b = (f"{root}/{name}" for name in names)
        (match,) = box.call("query", path=a)["matches"]
        assert (match["path"], match["confirmed"]) == (b, True)
        assert box.call("confirm", a=a, b=b, undo=True)["changed"] is True
        assert box.call("query", path=a)["matches"] == []


def check_added_tracks(state):
    with Library(state) as library:
        (match,) = library.search("data set/7 up")
        assert (match.path, match.title, match.relation) == ("data set/7", "Last Tram", "cover")
        assert round(match.transpose_semitones) == -2
        assert library.remove("from audio")


def test_the_music_is_still_that_of_the_store(songs, facts):
    made = {name: hashlib.sha256((songs / name).read_bytes()) for name in facts["sha256"]}
    assert {name: digest.hexdigest() for name, digest in made.items()} == facts["sha256"]


def test_the_store_has_not_been_migrated_in_place(kept):
    header = (kept / "state/library.sqlite3").read_bytes()[:100]
    user_version = int.from_bytes(header[60:64])
    assert kept.name == f"format-{user_version}"


def test_status_has_every_count_failure_and_warning(old, facts):
    for _ in ("the opening that migrates", "the next"):
        check_whole(old.json("status"), facts)


def test_every_track_keeps_its_path_and_tags(old, facts, tags):
    expected = {f"{facts['root']}/{name}": tagged for name, tagged in tags.items()} | ADDED
    with Library(old.state) as library:
        matches = [
            match
            for query in ("from audio", "data set/7")
            for match in library.search(query, top=100, exhaustive=True, include_unrelated=True)
        ]
    assert {match.path: (match.title, match.artist) for match in matches} == expected


@pytest.mark.parametrize("index", ["kept", "deleted"])
def test_queries_answer_with_the_music_offline(old, facts, songs, index):
    if index == "deleted":
        (old.state / "shortlist.index").unlink()
    with Library(old.state) as library:
        same, *others = sorted(
            library.search(songs / music.ORIGINAL),
            key=lambda match: not match.path.endswith(music.ORIGINAL),
        )
    assert (same.path, same.relation) == (f"{facts['root']}/{music.ORIGINAL}", "identical")
    answers.check_versions([match.to_dict() for match in others], facts["root"])
    check_added_tracks(old.state)


def test_a_file_analysed_today_is_a_duplicate_of_features_added_then(old, tmp_path):
    quieter = tmp_path / "quieter.wav"
    quieter.write_bytes(music.wav(music.play(6) // 2))
    with Library(old.state) as library:
        (added,) = library.search(quieter)
    assert (added.path, added.relation) == ("from audio", "duplicate")


def test_the_extra_features_of_another_method_serve_with_the_music_offline(old, facts, songs):
    with Library(old.state) as library:
        matches = library.search(songs / music.COVER, method="melody", top=20)
    assert f"{facts['root']}/{music.ORIGINAL}" in paths(matches[:5])


def test_a_report_with_the_music_offline_follows_on_from_the_saved_one(old, facts):
    saved = json.loads((old.state / "reports/latest.json").read_bytes())
    report = old.json("report")
    answers.check_report(report, facts["root"])
    assert report["since"] == saved["created"]
    for section in ("duplicates", "covers"):
        groups = [sorted(map(sorted, answers.grouped(one, section))) for one in (report, saved)]
        assert groups[0] == groups[1]
        assert not any(group["new"] for group in report[section])
    assert report["summary"]["reclaimable_bytes"] == 0


def test_a_daemon_keeps_everything_while_the_music_is_offline(old, facts):
    status = old.start().wait_idle()
    check_whole(status, facts)
    assert status["roots"][0]["online"] is False
    root = facts["root"]
    answers.check_versions(old.call("query", path=f"{root}/{music.ORIGINAL}")["matches"], root)
    check_dismissal(old, facts["root"])


def test_a_daemon_carries_on_with_the_music_in_its_old_place(old, facts, songs):
    # A test cannot mount the made-up drive, so it renames the root before coverd sees the store.
    with closing(sqlite3.connect(old.state / "library.sqlite3")) as store, store:
        names = os.fsencode(songs), os.fsencode(facts["root"])
        assert store.execute("UPDATE roots SET path = ? WHERE path = ?", names).rowcount == 1
    status = old.start().wait_idle()
    assert status["outdated"] == 0
    for key in ("files", "recordings"):
        assert status[key] == facts["status"][key]
    assert [entry["path"] for entry in status["failed"]] == [f"{songs}/{music.FAILED}"]
    assert [entry["path"] for entry in status["damaged"]] == [f"{songs}/{music.CUT_SHORT}"]
    answers.check_versions(old.call("query", path=f"{songs}/{music.ORIGINAL}")["matches"], songs)
    answers.check_report(old.call("report"), songs)
    check_dismissal(old, songs)
    assert old.stop() == 0
    check_added_tracks(old.state)


def test_the_dismissal_follows_the_music_to_a_new_folder(old, facts, songs, tags):
    old.start(songs).wait_idle()
    assert old.call("forget", root=facts["root"])["files"] == len(tags)
    old.wait_idle(files=len(tags) + len(ADDED))
    check_dismissal(old, songs)


def test_the_dismissal_covers_new_encodings_with_the_named_files_offline(old, songs):
    copies = [old.music / name for name in ("a.flac", "b.flac")]
    for name, copy in zip((music.WHOLE, music.DISMISSED), copies, strict=True):
        samples, rate = soundfile.read(songs / name)
        soundfile.write(copy, samples * 0.7, rate)
    old.run("scan", old.music)
    assert {it["relation"] for it in old.json("query", copies[0])["matches"]} == {"duplicate"}
    assert old.json("dismiss", *copies, "--undo")["changed"]
    assert str(copies[1]) in [it["path"] for it in old.json("query", copies[0])["matches"]]


@later_formats
def test_the_export_of_that_release_imports_whole(box, facts):
    result = box.json("decisions", "--import", "-", input=json.dumps(facts["decisions"]))
    assert result["added"] == {"dismissals": 2, "confirmations": 2, "keeps": 1}
    assert essence(box.json("decisions")) == essence(facts["decisions"])


@later_formats
def test_every_decision_is_exported_as_it_was_then(old, facts):
    assert len(essence(facts["decisions"])) == 5
    assert essence(old.json("decisions")) >= essence(facts["decisions"])


@later_formats
def test_decisions_and_duplicates_hold_with_the_music_offline(old, facts):
    old.start().wait_idle()
    assert report_files(old.call("report"), facts["root"])[music.HEARD]["role"] == "offline"
    check_later_decisions(old, facts["root"])


@later_formats
def test_decisions_follow_the_music_and_wait_for_a_deleted_file(old, facts, songs):
    music.write_deleted_file(songs)
    old.start(songs).wait_idle()
    old.call("forget", root=facts["root"])
    old.wait_idle()
    # Close checks are a cache, and those of an older release are made again.
    (glitch,) = report_files(old.call("report"), songs)[music.HEARD]["glitches"]
    assert (glitch["kind"], round(glitch["at"])) == ("dropout", 20)
    a, b = f"{songs}/{music.DELETED}", f"{songs}/{music.TURKISH}"
    assert b not in [match["path"] for match in old.call("query", path=a)["matches"]]
    assert old.call("dismiss", a=a, b=b, undo=True)["changed"] is True
    assert b in [match["path"] for match in old.call("query", path=a)["matches"]]
    old.call("dismiss", a=a, b=b)
    os.unlink(a)
    old.wait_idle(files=facts["status"]["files"])
    check_later_decisions(old, songs)


@later_formats
def test_titles_in_any_script_are_still_found(old, facts):
    old.start().wait_idle()
    wanted = {"manço gulpembe": music.TURKISH, "ærø ete": music.TOLD_APART, "夜の歌": music.UNICODE}
    for words, name in wanted.items():
        (track,) = old.call("tracks", search=words)["tracks"]
        assert track["path"] == f"{facts['root']}/{name}"


def test_saved_reports_stay_beside_a_new_one(old, kept):
    old.run("report")
    for saved in (kept / "state/reports").glob("report-*"):
        assert (old.state / "reports" / saved.name).read_bytes() == saved.read_bytes()


@later_formats
def test_review_marks_stay_on_the_mounted_drive_and_make_no_file_spare(old, facts, songs):
    mount = (
        'mount -t tmpfs none /mnt && mkdir -p "$1" && mount --bind "$0" "$1" && shift && exec "$@"'
    )
    mounted = ["unshare", "-rm", "sh", "-c", mount, songs, facts["root"]]
    if subprocess.run([*mounted, "true"], check=False).returncode:
        pytest.skip("this user may not make a private mount")
    check_whole(old.start(prefix=mounted).wait_idle(), facts)
    files = report_files(old.call("report"), facts["root"])
    assert (files[music.DUPLICATE]["role"], files[music.HEARD]["role"]) == ("spare", "review")
    assert not any(file.get("agreed") for file in files.values())
    # Only the page shows the marks, so this asks as the page does.
    decided = old.call("review", show="decided")["questions"]
    marked = {one["pairs"][0]["b"]["path"] for one in decided if one["decision"] == "mark"}
    assert marked == {f"{facts['root']}/{name}" for name in (music.DUPLICATE, music.HEARD)}
    check_later_decisions(old, facts["root"])


def test_the_stored_form_of_features_loads_and_can_be_searched(kept, tmp_path):
    audio = Features.from_bytes((kept / "audio.features").read_bytes())
    chroma = Features.from_bytes((kept / "chroma.features").read_bytes())
    assert audio.duration == pytest.approx(len(music.play(6)) / music.RATE, abs=0.01)
    for features in (audio, chroma):
        frames = len(features.hpcp)
        assert frames == pytest.approx(features.duration / 0.464, abs=2)
        assert (features.hpcp.shape, features.chroma.shape) == ((frames, 36), (frames, 24))
        assert (Features.from_bytes(features.to_bytes()).hpcp == features.hpcp).all()
    same, cover = tmp_path / "same.wav", tmp_path / "cover.wav"
    same.write_bytes(music.wav(music.play(6)))
    cover.write_bytes(music.wav(music.play(6, band=1, semitones=2)))
    assert compare(audio, same).relation in ("identical", "duplicate")
    with Library(tmp_path / "state") as library:
        library.add("audio", audio)
        library.add("chroma", chroma)
        assert paths(library.search(cover)) == ["audio"]
        assert paths(library.search(Features.from_chroma(music.chroma(7, 5), 0.1))) == ["chroma"]
        library.add("today", analyse(cover))
        assert "today" in paths(library.search(audio.cut(5, 45)))
