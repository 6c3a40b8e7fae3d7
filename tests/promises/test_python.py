"""A program written from python.md, methods.md and melody-and-ncd.md of commit a275c4d."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import coverindex
from coverindex import (
    AudioError,
    CoverIndexError,
    Features,
    Library,
    Match,
    StoreError,
    UsageError,
    analyse,
    compare,
)
from promises import answers, music

SERRA = {"bins": [12, 24, 36], "averaging": [10, 8], "transposition": ["oti", "key"]}
OPTIONS = {
    "dpla": SERRA,
    "xcorr": SERRA
    | {"averaging": [0, 10], "measure": ["correlation", "cosine"], "bias": [60, 120, 180]},
    "dtw": SERRA | {"variant": ["simple", "sakoe-chiba", "itakura", "myers-t1", "myers-t2"]},
    "qmax": SERRA
    | {
        "embedding": [1, 50],
        "delay": [1, 10],
        "neighbours": [0.01, 0.5],
        "gap_onset": [0, 100],
        "gap_extend": [0, 100],
        "keys": [1, 12],
    },
    "timbre": {"beats": [2, 32], "size": [8, 48], "neighbours": [0.01, 0.5]},
    "melody": {
        "vocals": [True, False],
        "salience": ["harmonics", "octaves"],
        "suppress": [True, False],
        "range": [12, 96],
        "distance": ["folded", "absolute"],
        "shifts": [0, 12],
        "excerpt": [5, 60],
    },
    "ncd": {
        "strings": ["chords,power,melody", "bass,intervals,templates,binary,contour"],
        "compressor": ["bzip2", "gzip", "ppm"],
        "median": [1, 3, 5, 7, 9],
        "duplication": [1, 16],
        "codebook": ["12a", "12b", "24", "36", "48", "52"],
        "threshold": [0, 1],
    },
}


def from_chroma(song, semitones=0):
    return Features.from_chroma(music.chroma(song, semitones), frame_seconds=0.1)


def test_a_star_import_gives_every_name():
    answers.has(
        coverindex.__all__,
        "AudioError CoverIndexError Features Library Match StoreError UsageError analyse compare",
    )


def test_compare_takes_paths_and_features(songs):
    a, b = songs / music.ORIGINAL, songs / music.COVER
    match = compare(a=str(a), b=b, method="fused", options=None)
    assert isinstance(match, Match)
    answers.check_cover(match.to_dict(), songs)
    answers.check_cover({name: getattr(match, name) for name in answers.MATCH.split()}, songs)
    assert compare(analyse(a), analyse(b)).relation == "cover"
    assert compare(a, songs / music.IDENTICAL).relation == "identical"
    assert compare(a, songs / music.DUPLICATE).relation == "duplicate"
    assert compare(analyse(a, start=10, duration=30), a).relation == "excerpt"
    assert compare(a, songs / music.WHOLE).relation == "unrelated"


def test_features_have_their_members(songs):
    features = analyse(path=songs / music.ORIGINAL, start=0, duration=None)
    assert features.duration == pytest.approx(len(music.play(1)) / music.RATE, abs=0.01)
    frames = len(features.hpcp)
    assert frames == pytest.approx(features.duration / 0.464, abs=2)
    assert (features.hpcp.shape, features.hpcp.dtype) == ((frames, 36), np.uint8)
    assert (features.chroma.shape, features.chroma.dtype) == ((frames, 24), np.uint8)
    assert features.cut(10, 20).duration == pytest.approx(20)
    assert features.cut(start=10, duration=None).duration == pytest.approx(features.duration - 10)
    again = Features.from_bytes(data=features.to_bytes())
    assert again.to_bytes() == features.to_bytes()
    assert (again.chroma == features.chroma).all()


@pytest.mark.parametrize("bins", [12, 24, 36])
def test_chroma_of_each_width_can_be_compared(bins):
    def features(semitones):
        chroma = music.chroma(7, semitones)
        if bins != 24:
            chroma = np.kron(chroma[:, :12] + chroma[:, 12:], np.eye(bins // 12)[0])
        return Features.from_chroma(chroma=chroma, frame_seconds=0.1)

    match = compare(features(0), features(2))
    assert (match.relation, round(match.transpose_semitones)) == ("cover", 2)


def test_a_library_adds_searches_replaces_and_removes(songs, tmp_path):
    library = Library(state=tmp_path / "state")
    with library.batch():
        original = analyse(songs / music.ORIGINAL)
        library.add(name="original", features=original, title="Lights", artist="Waves")
        library.add("seven", from_chroma(7))
        library.add("other", from_chroma(8))
    library.close()
    with Library(str(tmp_path / "state")) as library:
        cover = songs / music.COVER
        (match,) = library.search(
            query=cover,
            top=None,
            start=0,
            duration=None,
            method="fused",
            options=None,
            exhaustive=False,
            include_unrelated=False,
        )
        assert (match.path, match.title, match.artist) == ("original", "Lights", "Waves")
        assert library.search(cover, start=10, duration=40)[0].query_span[0] >= 10
        assert len(library.search(cover, exhaustive=True, include_unrelated=True)) == 3
        (best,) = library.search(cover, top=1, method="dpla", options={"bins": 12})
        assert (best.path, best.relation, best.confidence) == ("original", None, None)
        assert library.search("seven") == []
        library.add("other", from_chroma(7, 1))
        with ThreadPoolExecutor(2) as threads:
            found = list(threads.map(library.search, ["seven", "other"]))
        assert [[match.path for match in one] for one in found] == [["other"], ["seven"]]
        library.remove(name="other")
        assert [match.path for match in library.search(from_chroma(7, 4))] == ["seven"]


def test_a_batch_that_fails_adds_nothing(tmp_path):
    with Library(tmp_path) as library:
        with pytest.raises(KeyError), library.batch():
            library.add("seven", from_chroma(7))
            raise KeyError
        assert library.search(from_chroma(7, 1)) == []


def test_a_library_opens_the_state_of_a_running_daemon(served, songs):
    with Library(served.state) as library:
        matches = library.search(songs / music.ORIGINAL)
    answers.check_versions([match.to_dict() for match in matches], songs)


@pytest.mark.parametrize("method", OPTIONS)
def test_each_method_takes_its_options(served, songs, method):
    # A library keeps a method's extra features, so each file is decoded once.
    with Library(served.state) as library:
        for name, values in OPTIONS[method].items():
            for value in values:
                query = songs / music.ORIGINAL
                matches = library.search(query, top=20, method=method, options={name: value})
                (cover,) = (match for match in matches if match.path == f"{songs}/{music.COVER}")
                assert isinstance(cover.score, float), (name, value)
                assert cover.confidence is None


def test_errors_have_their_classes(songs, tmp_path):
    assert all(issubclass(kind, CoverIndexError) for kind in (AudioError, StoreError, UsageError))
    with pytest.raises(AudioError):
        analyse(songs / music.FAILED)
    with pytest.raises(UsageError):
        compare(from_chroma(7), from_chroma(8), method="no such method")
    with pytest.raises(UsageError):
        Features.from_chroma(np.ones((100, 13)), 0.1)
    with pytest.raises(StoreError):
        Features.from_bytes(b"x")
    (tmp_path / "library.sqlite3").write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError):
        Library(tmp_path)
