"""Scans of album images, in a new store and in one that format 1 filled."""

import os
import sqlite3
from contextlib import closing

import pytest

from coverd.ingest import entries, scan_once
from coverd.sample import write
from coverindex.audio.decode import read_info
from coverindex.store import FILE_NAME, Store, files
from support.folders import records, sheet, tune
from support.images import (
    CD_RATE,
    cue_text,
    dts_words,
    embed,
    needs_dts_encoder,
    raw_audio,
    write_words,
)
from support.sound import music

TWO_SONGS = [("AUDIO", 0), ("AUDIO", 3)]
EMBEDDED = cue_text('"CDImage.wav" WAVE', *TWO_SONGS)
ENDS = ("", "/track0001", "/track0002")
STAMPLESS = "SELECT name FROM files WHERE stamp = x'' AND recording NOT NULL"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "music").mkdir()
    return tmp_path / "music"


def scan(root):
    with Store(root.parent / "state") as store:
        status = scan_once(store, [str(root)], workers=1, settle_seconds=0.05)
        return status, records(store, root)


def test_an_embedded_sheet_cuts_its_image_unless_a_sheet_beside_it_does(root, monkeypatch):
    embed(write(root / "album.flac", music(1)), EMBEDDED)
    embed(write(root / "broken.flac", music(2)), EMBEDDED.replace("00:03:00", "soon"))
    status, found = scan(root)
    assert set(found) == {"album.flac/track0001", "album.flac/track0002", "broken.flac"}
    assert found["album.flac/track0002"].image == str(root / "album.flac")
    assert (status["failed"], found["broken.flac"].warnings) == ([], ("malformed_sheet",))

    opened, read_sheet = [], entries.cue.read_sheet
    monkeypatch.setattr(entries.cue, "read_sheet", lambda p: opened.append(p) or read_sheet(p))
    sheet(root / "album.cue", "album.flac", ["One", "Two"])
    assert set(scan(root)[1]) == {"album.cue/track0001", "album.cue/track0002", "broken.flac"}
    assert set(opened) == {str(root / "album.cue")}


def test_raw_files_of_one_track_each_are_indexed(root):
    for number in (1, 2):
        (root / f"{number}.bin").write_bytes(raw_audio(music(number, rate=CD_RATE)))
    lines = '"1.bin" BINARY', ("AUDIO", 0), '"2.bin" BINARY', ("AUDIO", 0)
    (root / "game.cue").write_text(cue_text(*lines))
    assert set(scan(root)[1]) == {"game.cue/track0001", "game.cue/track0002"}


@needs_dts_encoder
def test_what_format_1_misread_is_read_again_and_nothing_else(root, monkeypatch):
    embed(write(root / "embeds.flac", music(1)), EMBEDDED)
    write(root / "extra.flac", music(2))
    data = ("MODEx/2xxx", 160)
    (root / "extra.cue").write_text(cue_text('"extra.flac" WAVE', *TWO_SONGS, data))
    (root / "big.bin").write_bytes(raw_audio(music(3, rate=CD_RATE), ">"))
    (root / "big.cue").write_text(cue_text('"big.bin" MOTOROLA', *TWO_SONGS))
    write_words(root / "dts.flac", dts_words(4))
    write(root / "plain.flac", music(4, rate=CD_RATE)[:, None].repeat(2, 1), CD_RATE)
    tune(root / "other/plain.wav", 1)
    with monkeypatch.context() as patch:
        patch.setattr(entries.cue, "may_embed_sheet", lambda name: False)
        before = scan(root)[1]
    assert "embeds.flac" in before

    # The rows become what format 1 made of these files, and then take its migration.
    misread = ["big.cue/track0001", "big.cue/track0002", "dts.flac"]
    with closing(sqlite3.connect(root.parent / "state" / FILE_NAME, isolation_level=None)) as sql:
        for name in misread:
            sql.execute(
                "UPDATE recordings SET digest = randomblob(32) WHERE id = ?",
                (before[name].recording,),
            )
        sql.executescript(
            """
            UPDATE files SET codec = 'flac', lossless = 1, channels = 2, bit_depth = 16
                WHERE codec = 'dts';
            UPDATE files SET warnings = '["cut_short"]'
                WHERE name = CAST('extra.cue/track0002' AS BLOB);
            INSERT INTO files (folder, name, failure) SELECT folder,
                CAST('extra.cue/track0003' AS BLOB), 'no audio' FROM files WHERE warnings NOT NULL;
            """
        )
        sql.executescript(files.MIGRATIONS[1])
        reread = {os.fsdecode(name) for (name,) in sql.execute(STAMPLESS)}
    assert reread == {*misread, "extra.cue/track0002"}

    status, after = scan(root)
    assert (status["failed"], status["damaged"], status["analysed"]) == ([], [], 5)
    assert set(after) ^ set(before) == {f"embeds.flac{end}" for end in ENDS}
    kept = {
        name for name in after if name in before and after[name].recording == before[name].recording
    }
    assert kept == set(before) - {*misread, "embeds.flac"}
    with Store(root.parent / "state") as store:
        for record in after.values():
            assert store.recordings.digest(record.recording) == read_info(record.path).digest
