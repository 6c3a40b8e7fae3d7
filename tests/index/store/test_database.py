import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from coverindex.errors import StoreError
from coverindex.store import FILE_NAME, Store, database, edges, roots
from coverindex.store.lock import StoreBusyError, WriterLock


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def filled(folder):
    with Store(folder) as store, store.transaction():
        for number in range(300):
            store.meta.set(f"key {number}", "x" * 500)
    return folder / FILE_NAME


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def die_after(folder, code):
    script = f"import os, sys\nfrom coverindex.store import Store\ns = Store(sys.argv[1])\n{code}"
    assert subprocess.run([sys.executable, "-c", script, folder]).returncode == -9


def test_a_failed_transaction_undoes_nested_ones(tmp_path):
    with Store(tmp_path) as store:
        store.meta.set("kept", "1")
        with pytest.raises(StoreError), store.db.write() as connection:
            store.meta.set("kept", "2")
            assert store.meta.get("kept") == "2"
            connection.execute("INSERT INTO files (folder, name) VALUES (99, x'00')")
        assert store.meta.get("kept") == "1"


def test_the_failure_of_another_database_within_a_transaction_is_not_the_stores(tmp_path):
    with Store(tmp_path) as store, closing(sqlite3.connect(":memory:")) as own:
        with pytest.raises(sqlite3.OperationalError), store.transaction():
            own.execute("SELECT * FROM missing")
        store.meta.set("key", "written")
        assert store.meta.get("key") == "written"


def test_a_reader_neither_waits_for_a_write_nor_sees_half_of_it(tmp_path):
    with Store(tmp_path) as store, ThreadPoolExecutor(1) as other:
        with store.transaction():
            store.meta.set("key", "new")
            assert other.submit(store.meta.get, "key").result() is None
        assert other.submit(store.meta.get, "key").result() == "new"


def test_kill_keeps_what_was_committed_and_no_more(tmp_path):
    die_after(
        tmp_path,
        "s.meta.set('a', '1')\nwith s.db.write(): s.meta.set('b', '2'); os.kill(os.getpid(), 9)",
    )
    with Store(tmp_path) as store:
        assert (store.meta.get("a"), store.meta.get("b")) == ("1", None)


def test_a_state_folder_may_have_any_name(tmp_path):
    folder = tmp_path / os.fsdecode(b"a?b#c%20 \xff")
    filled(folder)
    with Store(folder) as store:
        assert store.meta.get("key 7") == "x" * 500
    assert os.listdir(tmp_path) == [folder.name]


DAMAGE = {
    "header": lambda path: overwrite(path, 0, b"not SQLite at all"),
    "page": lambda path: overwrite(path, path.stat().st_size - 8192, b"\xaa" * 4096),
    "truncated": lambda path: os.truncate(path, path.stat().st_size // 2),
    "one byte": lambda path: path.write_bytes(b"x"),
    "foreign": lambda path: run_sql(path, "PRAGMA application_id = 0"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_store_is_refused_and_untouched(tmp_path, kind):
    DAMAGE[kind](filled(tmp_path))
    before = snapshot(tmp_path)
    with pytest.raises(StoreError, match=r"is damaged .* backup"):
        Store(tmp_path)
    assert snapshot(tmp_path) == before


def test_a_newer_store_is_refused_even_when_only_its_log_says_so(tmp_path):
    filled(tmp_path)
    die_after(
        tmp_path, "s.db.connection().execute('PRAGMA user_version = 99'); os.kill(os.getpid(), 9)"
    )
    before = snapshot(tmp_path)
    with pytest.raises(StoreError, match=r"newer coverd .* upgrade"):
        Store(tmp_path)
    after = snapshot(tmp_path)
    assert all(after[name] == before[name] for name in (FILE_NAME, FILE_NAME + "-wal"))


def test_damage_found_in_use_stops_all_writing(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "CHECKED_BYTES", 0)
    DAMAGE["page"](filled(tmp_path))
    before = snapshot(tmp_path)
    with Store(tmp_path) as store:
        with pytest.raises(StoreError, match="is damaged"):
            store.db.rows("SELECT * FROM meta")
        with pytest.raises(StoreError, match="is damaged"):
            store.roots.claim(["/music"])
    assert snapshot(tmp_path) == before


def test_migrations_run_in_order_or_not_at_all(tmp_path, monkeypatch):
    filled(tmp_path)
    now = database.FORMAT_VERSION
    monkeypatch.setattr(database, "FORMAT_VERSION", now + 2)
    monkeypatch.setattr(edges, "MIGRATIONS", {now: "CREATE TABLE later (n)"})
    monkeypatch.setattr(roots, "MIGRATIONS", {now + 1: "nonsense"})
    with pytest.raises(StoreError):
        Store(tmp_path)
    roots.MIGRATIONS[now + 1] = "INSERT INTO later VALUES (5)"
    for _ in range(2):
        with Store(tmp_path) as store:
            assert store.db.connection().execute("SELECT n FROM later").fetchall() == [(5,)]


def test_the_lock_names_its_holder_and_is_free_afterwards(tmp_path):
    with WriterLock(tmp_path), pytest.raises(StoreBusyError, match=f"process {os.getpid()}"):
        WriterLock(tmp_path)
    WriterLock(tmp_path).release()


def test_the_store_imports_no_compiler_and_no_index():
    code = "import sys, coverindex.store; print({'numba', 'faiss'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
