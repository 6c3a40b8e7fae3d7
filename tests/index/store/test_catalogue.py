"""Finding files by their words."""

import pytest

from coverindex.store import Store
from coverindex.store.catalogue import Catalogue
from support.songs import filler

FILES = {
    "/m/Björk/01.flac": ("Jóga", "Björk"),
    "/m/Кино/02.mp3": ("Группа крови", "КИНО"),
    "/m/Help/05.mp3": ("Another Girl", "The Beatles"),
    "/m/Help/01.mp3": ("Help!", "The Beatles"),
    "/m/caf\udce9/100%_Don\u2019t_Stop.mp3": (None, None),
    "/m/06.mp3": ("Straße", "Røyksopp & Czesław"),
    "/m/07.mp3": ("Łódź", "a\u2010ha"),
}


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        recording = store.recordings.add(b"digest", filler(1))
        for path, (title, artist) in FILES.items():
            store.files.add_external(path, recording, title=title, artist=artist)
        yield store


def found(catalogue, text, limit=10):
    return [file.path for file in catalogue.search(text, limit)[0]]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("BJORK joga", [0]),
        ("jo\u0301ga", [0]),
        ("кино КРОВИ", [1]),
        ("help", [3, 2]),
        ("/m/help/05", [2]),
        ("don't stop", [4]),
        ("dont", [4]),
        ("don\xb4t don`t", [4]),
        ("lodz a-ha", [6]),
        ("caf\udce9", [4]),
        ("%", [4]),
        ("royksopp czeslaw STRASSE", [5]),
        ("kino", []),
        ("beatles joga", []),
        ("' OR 1 --", []),
    ],
)
def test_every_word_counts_whatever_its_case_and_accents_and_titles_come_first(
    store, text, numbers
):
    assert found(Catalogue(store), text) == [list(FILES)[number] for number in numbers]


def test_the_total_counts_what_the_limit_leaves_out(store):
    files, total = Catalogue(store).search("", 2)
    assert (len(files), total) == (2, len(FILES))


def test_pages_join_up(store):
    catalogue = Catalogue(store)
    pages = [file.path for at in (0, 3, 6, 9) for file in catalogue.search("", 3, at)[0]]
    assert pages == found(catalogue, "")


def test_it_follows_the_library(store):
    catalogue = Catalogue(store)
    assert found(catalogue, "joga") == ["/m/Björk/01.flac"]
    store.files.add_external("/m/Björk/01.flac", 1, title="Hunter")
    store.files.remove_external("/m/Help/01.mp3")
    assert catalogue.search("joga", 10) == ([], 0)
    assert found(catalogue, "hunter") == ["/m/Björk/01.flac"]
    assert catalogue.search("help", 10)[1] == 1
