"""The store's lyrics follow the files."""

import shutil

import pytest
from mutagen.id3 import USLT
from mutagen.wave import WAVE

from coverd.config.settings import Settings
from coverd.ingest import Ingest, scan_once
from coverd.workers.pool import WorkerPool
from coverindex.store import Store
from coverindex.store.files import UNREAD_YEAR
from coverindex.store.lyrics import STOCK_HOLDERS
from coverindex.surroundings import lyrics as reading
from coverindex.text.shingles import shingles
from support.daemon import wait_for
from support.folders import records, tune
from support.lyrics import ENGINE, HARBOUR, LANTERN, lrc


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "state") as store:
        yield store
        check = "INSERT INTO lyrics_index (lyrics_index, rank) VALUES ('integrity-check', 1)"
        store.db.rows(check)


def texts(store, root):
    found = {name: store.lyrics.of(it.recording) for name, it in records(store, root).items()}
    return {name: [it.lines for it in own] for name, own in found.items() if own}


def tag(path, text):
    file = WAVE(path)
    file["USLT::eng"] = USLT(encoding=3, lang="eng", text=text)
    file.save()


def test_a_watched_folder_s_lyrics_follow_every_change(tmp_path, store):
    music = tmp_path / "music"
    a, b = tune(music / "x/a.wav", 1), tune(music / "x/b.wav", 2)
    tag(a, HARBOUR)

    def settled():
        wait_for(lambda: ingest.idle)
        return texts(store, music)

    with WorkerPool(1) as pool:
        ingest = Ingest(store, pool, [str(music)], Settings(settle_seconds=0))
        ingest.start()
        try:
            assert settled() == {"x/a.wav": [HARBOUR]}
            one, other = (records(store, music)[f"x/{it.name}"].recording for it in (a, b))
            (sheet := music / "x/b.lrc").write_text(lrc(ENGINE))
            assert settled()["x/b.wav"] == [ENGINE]
            assert store.lyrics.partners(one) == set()
            sheet.write_text(lrc(HARBOUR))
            assert settled()["x/b.wav"] == [HARBOUR]
            assert store.lyrics.partners(one) == {other}
            sheet.unlink()
            assert settled() == {"x/a.wav": [HARBOUR]}
            assert store.lyrics.marks() == {}

            (music / "x/Lyrics").mkdir()
            (music / "x/Lyrics/b.lrc").write_text(LANTERN)
            assert settled()["x/b.wav"] == [LANTERN]
            shutil.rmtree(music / "x/Lyrics")
            assert settled() == {"x/a.wav": [HARBOUR]}

            store.lyrics.put_transcript(one, "a model", LANTERN)
            tag(a, ENGINE)
            assert settled() == {"x/a.wav": [ENGINE, LANTERN]}
            (music / "x").rename(music / "y")
            assert settled() == {"y/a.wav": [ENGINE, LANTERN]}
            (music / "y/a.wav").rename(music / "y/a (karaoke).wav")
            assert settled() == {"y/a (karaoke).wav": [LANTERN]}
            assert store.lyrics.transcribed() == {one: "a model"}
        finally:
            ingest.stop()


def test_a_large_folder_is_read_whole_and_its_stock_text_has_no_holders(tmp_path, store):
    first = tune(tmp_path / "music/0.wav", 1)
    count = max(reading._MOST_TRACKS, STOCK_HOLDERS) + 5
    for number in range(1, count + 1):
        (link := first.with_stem(f"link {number}")).hardlink_to(first)
        link.with_suffix(".lrc").write_text(HARBOUR)
    scan_once(store, [str(tmp_path / "music")], workers=1, settle_seconds=0)
    assert store.db.value("SELECT count(*) FROM lyrics") == count
    assert store.lyrics.holders(shingles(HARBOUR)) == {}
    assert store.lyrics.due(0, 1) == []


def test_a_store_of_format_2_gets_its_lyrics_with_no_new_analysis(tmp_path):
    music, state = tmp_path / "music", tmp_path / "state"
    tag(tune(music / "a.wav", 1), HARBOUR)
    tune(music / "b.wav", 2).with_suffix(".lrc").write_text(lrc(ENGINE))
    with Store(state) as store:
        scan_once(store, [str(music)], workers=1, settle_seconds=0)
        # What the migration leaves: no lyrics, and files that keep their stamps.
        store.db.connection().executescript(
            f"DELETE FROM lyrics; UPDATE files SET year = {UNREAD_YEAR};"
            "UPDATE folders SET digest = NULL"
        )
        assert scan_once(store, [str(music)], workers=1, settle_seconds=0)["analysed"] == 0
        assert texts(store, music) == {"a.wav": [HARBOUR], "b.wav": [ENGINE]}
