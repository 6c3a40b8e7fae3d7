"""A path that is typed in one Unicode form finds the file that is named in another."""

import shutil
from unicodedata import normalize

import pytest

from coverd.ingest import scan_once
from coverindex import analyse
from coverindex.audio.spelling import on_disk
from coverindex.store import Store
from support.folders import sheet, tune


def nfc(path):
    return normalize("NFC", str(path))


def nfd(path):
    return normalize("NFD", str(path))


@pytest.mark.parametrize("typed", [nfc, nfd])
def test_each_name_of_a_path_is_respelled_on_its_own(tmp_path, typed):
    file = tune(tmp_path / nfd("Björk") / nfc("Début") / nfd("한글.wav"), 1)
    assert on_disk(typed(file)) == str(file)
    assert on_disk(typed(file.parent / "é")) == str(file.parent / typed("é"))


def test_a_name_that_exists_is_kept(tmp_path):
    both = [str(tune(tmp_path / form("é.wav"), 1)) for form in (nfc, nfd)]
    assert list(map(on_disk, both)) == both


def test_the_store_finds_files_and_cue_tracks_with_or_without_their_drive(tmp_path):
    root = tmp_path / nfd("Música")
    file = tune(root / nfc("Début") / nfd("Café.wav"), 1)
    tune(root / "image.wav", 2, seconds=2)
    track = sheet(root / nfd("Älbum.cue"), "image.wav", "ab") / "track0002"
    with Store(tmp_path / "state") as store:
        scan_once(store, [nfc(root)], workers=1, settle_seconds=0)
        assert list(store.roots.all()) == [str(root)]
        unindexed = tune(file.parent / nfc("Café.wav"), 3)
        assert store.files.lookup(str(unindexed)) is None
        unindexed.unlink()
        for _ in ("online", "offline"):
            for path in (file, track):
                assert {store.files.unchanged(form(path)).path for form in (nfc, nfd)} == {
                    str(path)
                }
            assert store.files.lookup(nfc(root / "Café.wav")) is None
            shutil.rmtree(root, ignore_errors=True)


def test_the_public_functions_open_a_file_that_is_typed_in_the_other_form(tmp_path):
    file = tune(tmp_path / nfd("Café.wav"), 1)
    assert analyse(nfc(file)).duration == pytest.approx(1, abs=0.01)
