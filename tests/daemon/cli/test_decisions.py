"""`coverd decisions`: an export restores every decision, wherever the music is."""

import io
import json
import shutil

import pytest

from coverd.cli import decisions_file
from coverd.protocol import types
from coverd.reports import backup
from coverd.sample import write
from coverd.server import decisions
from coverindex.errors import CoverIndexError, StoreError
from coverindex.store import Store
from coverindex.store.decisions import Decisions
from support import versions
from support.daemon import Sandbox

A, B, C = (bytes([n]) * 32 for n in (1, 2, 3))
KEPT = "kept \x9b\u202e é " + versions.ODD_NAME.replace(".flac", ".mp3")


def document(**changes):
    pair = {"a": {"audio": A.hex()}, "b": {"audio": B.hex()}}
    whole = {"coverd_decisions": 1, "dismissals": [pair], "confirmations": [], "keeps": []}
    return json.dumps(whole | changes, indent=1)


def read(text):
    return decisions_file.read(io.BytesIO(text.encode() if isinstance(text, str) else text), "f")


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """A library with one decision of each kind, and their export."""
    with Sandbox(tmp_path_factory.mktemp("old"), report_every_hours=0) as box:
        a = write(box.music / "a.flac", versions.original(0), title="Café")
        cover = write(box.music / "cover.flac", versions.cover(0))
        other = write(box.music / "other.flac", versions.original(2))
        kept = write(box.music / KEPT, versions.original(2))
        box.start(box.music).wait_idle(files=4)
        box.call("dismiss", a=a, b=cover)
        box.call("confirm", a=a, b=other)
        box.call("keep", path=kept)
        box.file = box.folder / "decisions.json"
        box.file.write_text(box.run("decisions").stdout)
        yield box


def test_the_export_is_the_sockets_answer_and_is_safe_to_read(old):
    text = old.file.read_text()
    with old.client() as client:
        assert json.loads(text) == client.decisions() == old.json("decisions")
    assert json.loads(text).keys() == types.Decisions.__annotations__.keys()
    assert json.loads(text)["keeps"][0]["paths"] == [str(old.music / KEPT)]
    assert '"title": "Café"' in text and not set(text) & {"\x9b", "\u202e"}
    assert "already had 3 decisions" in old.run("decisions", "--import", old.file).stdout


@pytest.mark.parametrize("indexed", [False, True], ids=["before the scan", "under a daemon"])
def test_an_import_restores_everything_at_other_paths(old, box, indexed):
    shutil.copytree(old.music, box.music / "moved", ignore=shutil.ignore_patterns("again.*"))
    if indexed:
        box.start(box.music).wait_idle(files=4)
        assert box.call("report")["summary"]["spare_files"] == 1
    result = box.json("decisions", "--import", "-", input=old.file.read_text())
    assert result["added"] == {"dismissals": 1, "confirmations": 1, "keeps": 1}
    assert result["waiting"] == (0 if indexed else 3)
    if not indexed:
        assert box.json("decisions")["keeps"][0]["paths"] == []
        box.start(box.music).wait_idle(files=4)
    assert box.call("report")["summary"]["spare_files"] == 0
    matches = box.call("query", path=str(box.music / "moved/a.flac"))["matches"]
    assert sorted(match["path"] for match in matches) == [
        str(box.music / "moved" / name) for name in (KEPT, "other.flac")
    ]


def test_a_kept_file_that_was_encoded_anew_is_exported_with_its_new_audio(old):
    before = old.call("decisions")["keeps"]
    path = write(old.music / "again.mp3", versions.original(1)[:200_000])
    old.wait_idle(files=5)
    old.call("keep", path=path)
    write(old.music / "again.mp3", versions.original(1)[:300_000])
    old.wait_status(lambda _: len(old.call("decisions")["keeps"]) == len(before) + 2)
    assert [path] in [keep["paths"] for keep in old.call("decisions")["keeps"]]
    old.call("keep", path=path, undo=True)


def entry(a, b, **more):
    return {"a": {"audio": a.hex()}, "b": {"audio": b.hex()}, **more}


def test_a_merge_adds_what_is_new_and_replaces_nothing(tmp_path):
    with Store(tmp_path) as store:
        decisions.restore(store, read(document(confirmations=[entry(A, C)])))
        opposite = {"dismissals": [entry(A, C), entry(B, C)], "confirmations": [entry(A, B)]}
        given = read(document(**opposite, keeps=[{"audio": A.hex(), "path": "/a"}]))
        first, second = (decisions.restore(store, given) for _ in range(2))
        assert (sum(first["added"].values()), first["known"], len(first["conflicts"])) == (2, 0, 2)
        assert (sum(second["added"].values()), second["known"]) == (0, 2)
        decisions.restore(store, read(document(confirmations=[entry(A, C, was_dismissed=True)])))
        whole = read(backup.render(backup.export(store)))
    pairs = {(A, B): [False], (B, C): [False], (A, C): [True, False]}
    assert whole == Decisions(pairs, {(A, "/a")}, {})


def test_an_import_that_fails_at_its_end_leaves_nothing(tmp_path):
    with Store(tmp_path) as store:
        store.db.connection().execute(
            "CREATE TRIGGER full BEFORE INSERT ON keeps BEGIN SELECT RAISE(FAIL, 'full'); END"
        )
        with pytest.raises(StoreError):
            decisions.restore(store, read(document(keeps=[{"audio": A.hex(), "path": "/a"}])))
        assert not any(store.decisions.all())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_that_an_editor_saved_again_reads_the_same(encoding):
    text = document(later="keys are ignored").replace("\n", "\r\n")
    assert read(text.encode(encoding)) == Decisions({(A, B): [False]}, set(), {})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "is empty"),
        (b"fLaC\0\0\xff\xfe", "not a file that `coverd decisions` wrote"),
        ('["coverd_decisions"]', "not a file that"),
        (document()[:90], "cut short .* line 6"),
        (document() * 2, "extra data at line"),
        (document(coverd_decisions=3), "format 3.*upgrade"),
        (document(coverd_decisions="1"), "must be the format's number"),
        (document(keeps=None), '"keeps" of the file is missing'),
        (document()[:-1] + ', "dismissals": []}', "'dismissals' twice"),
        (document(dismissals=[7]), 'entry 1 of "dismissals" is 7'),
        (document(dismissals=[{"a": "x"}]), '"a" of entry 1'),
        (document().replace(B.hex(), B.hex()[:-1]), '"audio" of "b" in entry 1'),
        (document().replace(B.hex(), A.hex()), "same audio twice"),
        (document(confirmations=json.loads(document())["dismissals"]), "dismissals too"),
        (document(dismissals=[entry(A, B, was_confirmed=1)]), '"was_confirmed" of entry 1'),
        (document(fingerprints={A.hex(): "not base64"}), '"fingerprints" is damaged'),
        (document(keeps=[{"audio": A.hex(), "path": "/\ud800"}]), '"path" of entry 1'),
    ],
    ids=lambda value: str(len(value)),
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(CoverIndexError, match=f"nothing was imported from f: .*{cause}"):
        read(text)


def test_a_path_keeps_its_bytes_in_an_ascii_locale(box):
    text = document(keeps=[{"audio": A.hex(), "path": "/Björk \udce9.flac"}])
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    box.run("decisions", "--import", "-", input=text, env=ascii_only)
    assert box.json("decisions")["keeps"][0]["path"] == "/Björk \udce9.flac"


def test_a_refused_file_makes_no_library(box):
    (box.folder / "bad").write_text(document()[:-9])
    for name in ("bad", "missing", "music"):
        done = box.run("decisions", "--import", box.folder / name, status=1)
        assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)
    assert "there is no library" in box.run("decisions", status=1).stderr
    assert not box.state.exists()
