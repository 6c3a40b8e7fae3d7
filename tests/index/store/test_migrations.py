"""A store of format 1 becomes one of the current format, and loses nothing."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from coverindex.store import FILE_NAME, Store

FORMAT_1 = (Path(__file__).parent / "data" / "format_1.sql").read_text()
DAMAGED = "part of the audio is damaged and was left out: replace the file if you can"
CUT_SHORT = "there is less audio than there should be: the file is cut short, or damaged"
INVALID = "some samples are not valid numbers and were read as silence"
REMEDY = "if titles look wrong, save the sheet as UTF-8"
UNKNOWN = f"the cue sheet holds bytes that fit no known encoding: {REMEDY}"
AMBIGUOUS = f"the cue sheet's code page is ambiguous, and was taken for cp1250: {REMEDY}"


def old_store(folder):
    folder.mkdir()
    connection = sqlite3.connect(folder / FILE_NAME, isolation_level=None)
    connection.executescript(FORMAT_1)
    return closing(connection)


def add_files(connection, column, values):
    """Files called 0.mp3, 1.mp3 and so on in /m, each with one of `values` in `column`."""
    connection.executescript(
        "INSERT INTO roots VALUES (1, CAST('/m' AS BLOB), 1);"
        "INSERT INTO folders (id, root, path) VALUES (1, 1, x'');"
        "INSERT INTO recordings VALUES (1, x'01', 60);"
    )
    connection.executemany(
        f"INSERT INTO files (folder, name, recording, {column}) VALUES (1, ?, 1, ?)",
        [(b"%d.mp3" % number, value) for number, value in enumerate(values)],
    )


def schema(folder):
    """Each object's SQL, less the spacing and quoting that ALTER TABLE does in its own way."""
    with Store(folder) as store:
        connection = store.db.connection()
        rows = connection.execute("SELECT name, ifnull(sql, '') FROM sqlite_master").fetchall()
        objects = {name: "".join(sql.replace('"', "").split()) for name, sql in rows}
        return connection.execute("PRAGMA user_version").fetchone(), objects


def test_a_migrated_store_has_the_schema_of_a_new_one(tmp_path):
    with old_store(tmp_path / "old"):
        pass
    assert schema(tmp_path / "old") == schema(tmp_path / "new")


@pytest.mark.parametrize(
    ("sentences", "codes"),
    [
        ([], ()),
        ([DAMAGED, CUT_SHORT, INVALID], ("damaged", "cut_short", "invalid_samples")),
        ([UNKNOWN], ("unknown_encoding",)),
        ([AMBIGUOUS, DAMAGED], ("ambiguous_code_page:cp1250", "damaged")),
    ],
)
def test_stored_sentences_become_codes_and_read_the_same(tmp_path, sentences, codes):
    with old_store(tmp_path / "old") as connection:
        add_files(connection, "warnings", [json.dumps(sentences) if sentences else None])
    with Store(tmp_path / "old") as store:
        assert store.files.lookup("/m/0.mp3").warnings == codes
        shown = [entry["reason"] for entry in store.files.status()["damaged"]]
    assert shown == (["; ".join(sentences)] if sentences else [])


def test_title_keys_are_made_by_the_present_rules(tmp_path):
    with old_store(tmp_path / "old") as connection:
        add_files(connection, "title", ["Þú komst"])
    with Store(tmp_path / "old") as store:
        assert store.titles.of(1) == {"thukomst"}


def test_names_are_read_with_their_folders_and_departed_files_have_no_say(tmp_path):
    with old_store(tmp_path / "old") as connection:
        add_files(connection, "artist", ["Harbour"])
        connection.execute("UPDATE files SET folder = NULL, departed = 1")
        connection.execute(
            "INSERT INTO folders (id, root, path) VALUES (2, 1, ?)", (b"\xff/Oasis",)
        )
        connection.executemany(
            "INSERT INTO files (folder, name, recording) VALUES (?, ?, 1)",
            [(2, b"Harbour - Oasis.mp3"), (1, "燈.mp3".encode()), (0, b"Pier - Ann Other")],
        )
    with Store(tmp_path / "old") as store:
        assert store.titles.of(1) == {"harbour", "灯", "pier"}
