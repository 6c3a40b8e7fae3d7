"""What needs no speech model. tests/speech has the rest."""

from dataclasses import replace

from coverd.ingest import scan_once
from coverindex.songs.links import renew_links
from coverindex.speech.queue import waiting
from coverindex.store import Store
from coverindex.store.edges import Edge
from support.folders import records, tune
from support.songs import filler


def test_without_a_model_the_daemon_says_so_and_does_all_else(box):
    tune(box.music / "a.wav", 1)
    assert box.start(box.music).wait_idle(files=1)["transcribing"] is None
    box.stop()
    box.configure(transcribe=True, report_every_hours=0)
    tune(box.music / "b.wav", 2)
    error = box.start().wait_idle(files=2)["transcribing"]["error"]
    assert "coverd install-lyrics" in error or 'the extra "lyrics"' in error
    assert error in " ".join(box.run("status").stdout.split())
    assert box.stop() == 0 and box.log.count(error) == 1
    assert box.json("scan", box.music)["warnings"] == [error]


def test_doubtful_pairs_come_first_and_another_model_s_transcripts_last(tmp_path):
    for number in range(7):
        tune(tmp_path / f"music/{number}.wav", number)
    with Store(tmp_path / "state") as store:
        scan_once(store, [str(tmp_path / "music")], workers=1, settle_seconds=0)
        files = records(store, tmp_path / "music")
        old, done, sure, also_sure, doubt, also_doubt, long = sorted(
            it.recording for it in files.values()
        )
        store.recordings.add(store.recordings.digest(long), replace(filler(1), duration=3600))
        store.files.add_external("no file", store.recordings.add(b"digest", filler(2)))
        store.lyrics.put_transcript(old, "old", "")
        store.lyrics.put_transcript(done, "new", "")
        edges = [Edge(a=sure, b=also_sure, score=9, confidence=0.99)]
        edges += [Edge(a=doubt, b=also_doubt, score=3, confidence=0.3)]
        renew_links(store, lambda among: edges, True)
        assert waiting(store, "new") == [doubt, also_doubt, sure, also_sure, old]
