"""Reports on real audio: what they hold, and how they follow a changing collection."""

import json
import os
import shutil
import time

import numpy as np
import pytest

from coverd.config.settings import Settings
from coverd.ingest import scan_once
from coverd.reports import formats
from coverd.reports.background import BackgroundReporter
from coverd.reports.reporter import Reporter
from coverd.sample import write
from coverd.server.decisions import dismiss
from coverindex.advice.job import Job
from coverindex.advice.wishes import Wishes
from coverindex.errors import CoverIndexError
from coverindex.features.model import Features
from coverindex.grouping import agenda, graph, stages
from coverindex.host.surroundings import Surroundings, survey
from coverindex.report.assembly import assemble
from coverindex.search.confidence import reading
from coverindex.search.searcher import Searcher
from coverindex.store.edges import Edge
from support import versions
from support.daemon import wait_for


class Collection:
    def __init__(self, folder):
        self.music, self.state, self.folder = folder / "music", folder / "state", folder / "reports"
        self.paths = versions.write_collection(self.music)
        self.events, self.searched = [], []
        self.open()
        self.scan()

    def open(self):
        self.searcher = Searcher(str(self.state))
        search = self.searcher.matcher.neighbours

        def counted(recording, *more):
            self.searched.append(recording)
            return search(recording, *more)

        self.searcher.matcher.neighbours = counted

    def scan(self):
        scan_once(self.searcher.store, [str(self.music)], workers=1, settle_seconds=0)

    def reporter(self, busy=lambda: False, **settings):
        return BackgroundReporter(
            self.searcher,
            self.folder,
            Settings(**settings),
            on_event=lambda *event: self.events.append(event),
            busy=busy,
        )

    def report(self, **options):
        return self.reporter().report(**options)

    def payloads(self, name):
        return [payload for event, payload in self.events if event == name]


@pytest.fixture
def collection(tmp_path):
    collection = Collection(tmp_path)
    yield collection
    collection.searcher.close()


def paths_of(groups):
    return [sorted(file["path"] for file in group["files"]) for group in groups]


def new_paths(report, section):
    return sorted(file["path"] for one in report[section] for file in one["files"] if file["new"])


def test_each_relation_is_told_apart(collection):
    paths, report = collection.paths, collection.report()
    (group,) = report["duplicates"]
    assert (group["keep"], group["reason"]) == (
        paths["original"],
        "lossless, not a link, named, in use",
    )
    assert {file["path"]: (file["relation"], file["role"]) for file in group["files"]} == {
        paths["original"]: (None, "keep"),
        paths["mp3"]: ("duplicate", "spare"),
        paths["identical"]: ("identical", "spare"),
        paths["hard"]: ("identical", "link"),
        paths["soft"]: ("identical", "link"),
    }
    spare_bytes = os.path.getsize(paths["mp3"]) + os.path.getsize(paths["identical"])
    assert group["reclaimable_bytes"] == report["summary"]["reclaimable_bytes"] == spare_bytes

    assert paths_of(report["covers"]) == [sorted([paths["original"], paths["cover"]])]
    reference, member = report["covers"][0]["files"]
    direction = 1 if member["path"] == paths["cover"] else -1
    assert member["relation"] == "cover"
    assert member["transpose_semitones"] == pytest.approx(3 * direction, abs=0.4)
    assert member["tempo_ratio"] == pytest.approx(versions.TEMPO**direction, rel=0.05)
    assert len((reference if direction == 1 else member)["duplicates"]) == 4

    ((whole, part),) = (group["files"] for group in report["excerpts"])
    assert (whole["path"], part["path"]) == (paths["whole"], paths["part"])
    assert part["relation"] == "excerpt"
    assert part["query_span"] == pytest.approx([15, 40], abs=2)
    assert (report["since"], report["summary"]["new"]) == (None, 0)


def test_a_file_deleted_or_replaced_since_the_scan_is_not_relied_on(collection):
    paths = collection.paths
    for name in ("original", "hard"):
        os.unlink(paths[name])
    write(paths["identical"], versions.original(2))
    (group,) = collection.report()["duplicates"]
    assert (group["keep"], group["reclaimable_bytes"]) == (paths["mp3"], 0)
    assert paths["identical"] not in paths_of([group])[0]
    assert {file["role"] for file in group["files"][1:]} == {"offline"}


def test_an_update_searches_only_additions_and_marks_them_new(collection):
    paths = collection.paths
    collection.report(save=True)
    collection.searched.clear()
    collection.events.clear()
    (elsewhere := collection.music / "elsewhere").mkdir()
    shutil.move(paths["identical"], elsewhere)
    copy = shutil.copy(paths["mp3"], str(elsewhere))
    added = write(collection.music / "added.flac", versions.cover(2))
    collection.scan()

    report = collection.report()
    assert collection.searched == [collection.searcher.store.files.lookup(added).recording]
    assert new_paths(report, "duplicates") == [copy]
    assert new_paths(report, "covers") == sorted([added, paths["alone"]])
    (found,) = collection.payloads("version_found")
    assert (found["path"], found["match"]["path"]) == (added, paths["alone"])
    assert found["match"]["transpose_semitones"] == pytest.approx(-3, abs=0.4)

    assert collection.report()["summary"]["new"] == 0
    # Exports leave the marks of the saved series alone.
    assert collection.report(save=True)["summary"]["new"] == 2


def test_an_interrupted_report_resumes(collection, monkeypatch):
    monkeypatch.setattr(graph, "BATCH", 2)
    monkeypatch.setattr(graph, "THREADS", 1)

    def interrupt(stage, done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        collection.report(progress=interrupt, save=True)
    assert not collection.folder.exists()
    collection.searcher.close()
    collection.open()
    report = collection.report()
    assert sorted(collection.searched) == collection.searcher.store.files.live_recordings()
    assert [report["summary"][name] for name in ("duplicates", "covers", "excerpts")] == [1, 1, 1]

    collection.searched.clear()
    for module in (agenda, reading):
        monkeypatch.setattr(module, "RANKER_VERSION", module.RANKER_VERSION + 1)
    assert collection.report()["summary"] == report["summary"]
    assert len(collection.searched) == 6


def test_a_recording_that_returns_finds_what_arrived_meanwhile(collection, tmp_path):
    alone = collection.paths["alone"]
    collection.report()
    os.rename(alone, tmp_path / "away")
    added = write(collection.music / "added.flac", versions.cover(2))
    collection.scan()
    assert len(collection.report()["covers"]) == 1
    os.rename(tmp_path / "away", alone)
    collection.scan()
    assert sorted([added, alone]) in paths_of(collection.report()["covers"])


def test_a_dismissal_covers_duplicates_and_survives_a_move_and_a_new_index(collection):
    paths = collection.paths
    assert dismiss(collection.searcher.store, paths["mp3"], paths["cover"])["changed"]
    moved = str(collection.music / "moved.flac")
    os.rename(paths["cover"], moved)
    collection.scan()
    collection.searcher.close()
    for entry in collection.state.iterdir():
        if not entry.name.startswith("library.sqlite3"):
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
    collection.open()

    report = collection.report()
    assert report["covers"] == []
    assert not any(
        moved in pair for pair in paths_of(report["possible"]) if paths["original"] in pair
    )
    dismiss(collection.searcher.store, moved, paths["mp3"], undo=True)
    assert len(collection.report()["covers"]) == 1

    with pytest.raises(CoverIndexError, match="not in the library"):
        dismiss(collection.searcher.store, paths["cover"], moved)
    with pytest.raises(CoverIndexError, match="same audio data"):
        dismiss(collection.searcher.store, paths["original"], paths["identical"])


def test_a_report_that_is_saved_among_the_music_uses_no_file(collection):
    report, spare = collection.report(), collection.paths["mp3"]
    for format in (*formats.EXTENSIONS, "spares"):
        (collection.music / f"saved.{format}").write_bytes(formats.render(report, format))
    assert survey([spare], [str(collection.music)]) == {spare: Surroundings()}


def test_doubtful_pairs_are_limited_to_the_best(tmp_path, monkeypatch):
    monkeypatch.setattr(stages, "MOST_POSSIBLE", 4)
    doubts = {(1, 2): 0.45, (1, 3): 0.44, (1, 4): 0.43, (1, 5): 0.42, (5, 6): 0.3, (6, 7): 0.25}
    with Searcher(tmp_path) as searcher:
        for number in range(1, 8):
            searcher.add_features(str(number), Features.from_chroma(np.ones((number * 9, 12)), 1.0))
        edges = [Edge(1.0, a=a, b=b, confidence=it) for (a, b), it in doubts.items()]
        files = searcher.store.files.of_recordings(searcher.store.files.live_recordings())
        report = assemble(searcher.store, files, edges, Wishes(), Job(), "now")
    assert paths_of(report["possible"]) == [["1", "2"], ["1", "3"], ["1", "4"], ["5", "6"]]
    assert report["possible"][0]["files"][1]["relation"] == "possible"
    assert (report["summary"]["possible_left_out"], report["covers"]) == (2, [])


def test_a_mix_and_a_medley_leave_their_songs_apart(tmp_path):
    music, songs = tmp_path / "music", (0, 1)
    originals = [write(music / f"{song}.flac", versions.original(song)) for song in songs]
    covers = [write(music / f"{song} cover.flac", versions.cover(song)) for song in songs]
    mix = write(music / "mix.flac", np.concatenate([versions.original(song) for song in songs]))
    parts = [versions.cover(song, performer=2, semitones=-2) for song in reversed(songs)]
    medley = write(music / "medley.flac", np.concatenate(parts))
    with Searcher(tmp_path / "state") as searcher:
        scan_once(searcher.store, [str(music)], workers=1, settle_seconds=0)
        report = Reporter(searcher, tmp_path).report()
    assert sorted(paths_of(report["covers"])) == list(
        map(sorted, zip(originals, covers, strict=True))
    )
    assert report["duplicates"] == []
    assert [file["path"] for file in report["excerpts"][0]["files"]] == [mix, *originals]
    ((first, *performed),) = (group["files"] for group in report["medleys"])
    assert first["path"] == medley
    assert [os.path.basename(file["path"])[0] for file in performed] == ["1", "0"]


def test_a_duplicate_that_the_search_missed_is_verified_directly(collection):
    third = write(collection.music / "third.wav", versions.original(0) / 2)
    collection.scan()
    lookup, search = collection.searcher.store.files.lookup, collection.searcher.matcher.neighbours
    missed = {lookup(third).recording, lookup(collection.paths["original"]).recording}

    def neighbours(recording, *more):
        found = search(recording, *more)
        for other in missed if recording in missed else ():
            found.scores.pop(other, None)
            found.copies.pop(other, None)
        return found

    collection.searcher.matcher.neighbours = neighbours
    (group,) = collection.report()["duplicates"]
    assert len(group["files"]) == 6


def run_until_idle(reporter):
    reporter.start()
    try:
        wait_for(lambda: reporter.idle)
    finally:
        reporter.stop()
    return reporter.status()


def test_a_search_in_the_background_pauses_for_a_query_that_comes_meanwhile(collection):
    paused = []

    def busy():
        if collection.searched and len(paused) < 2:
            searches = collection.searcher.store.scores.searches(collection.searched)
            paused.append((len(collection.searched), searches))
            return True
        return False

    run_until_idle(collection.reporter(busy=busy))
    assert paused == [(1, {}), (1, {})]


def test_a_paused_search_goes_on_for_somebody_who_wants_a_report(collection):
    reporter = collection.reporter(busy=lambda: bool(collection.searched))
    reporter.start()
    try:
        wait_for(lambda: collection.searched)
        assert reporter.report()["covers"]
    finally:
        reporter.stop()


def test_the_schedule_waits_for_quiet_and_catches_up_after_a_restart(collection):
    asked = []

    def busy():
        asked.append(len(collection.searched))
        return len(asked) < 3

    status = run_until_idle(collection.reporter(report_every_hours=1, busy=busy))
    assert asked[:3] == [0, 0, 0]
    (ready,) = collection.payloads("report_ready")
    assert ready["paths"] == status["latest"]
    assert (
        json.loads((collection.folder / "latest.json").read_text())["summary"] == ready["summary"]
    )

    run_until_idle(collection.reporter(report_every_hours=1))
    run_until_idle(collection.reporter(report_every_hours=0))
    assert len(collection.payloads("report_ready")) == 1

    collection.searcher.store.meta.set("report.saved", {"time": time.time() - 4000, "paths": []})
    run_until_idle(collection.reporter(report_every_hours=1))
    assert len(collection.payloads("report_ready")) == 2


def test_an_unwritable_folder_is_an_error_in_the_status(collection):
    collection.folder.write_text("in the way")
    status = run_until_idle(collection.reporter())
    assert f"cannot write to {collection.folder}" in status["error"]
    assert (status["last_saved"], status["pending"]) == (None, 0)
    assert collection.folder.read_text() == "in the way"


def test_some_sections_are_those_of_the_whole_and_leave_the_new_marks(collection):
    first = collection.report()
    added = shutil.copy(collection.paths["mp3"], collection.music / "added.mp3")
    collection.scan()
    parts = {name: collection.reporter().part([name]) for name in ("duplicates", "covers")}
    whole = collection.report()
    assert (whole["since"], new_paths(whole, "duplicates")) == (first["created"], [str(added)])
    for name, part in parts.items():
        assert part[name] == whole[name] != []
        assert {"duplicates", "covers", "albums"} & {*part, *part["summary"]} == {name}
