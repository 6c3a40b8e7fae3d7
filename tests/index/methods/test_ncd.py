import bz2
import gzip
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyppmd
import pytest

from coverd.sample import perform, write
from coverindex.errors import UsageError
from coverindex.features.analysis import analyse
from coverindex.features.model import RATE
from coverindex.features.track import AnalysedTrack
from coverindex.methods import get_method
from coverindex.methods.align.oti import global_profile
from coverindex.methods.ncd import Symbols, strings
from coverindex.methods.ncd.chords import POWER_CHORDS, TRIADS
from coverindex.methods.ncd.compression import COMPRESSORS, Compressed
from coverindex.methods.ncd.extraction import SYMBOLS
from coverindex.ranker.results import Comparison
from support.tones import tones

NCD = get_method("ncd")


def track(path, samples):
    name = write(path, samples, RATE)
    return AnalysedTrack(analyse(name).features, name)


@pytest.fixture(scope="module")
def tracks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ncd")
    songs = {
        "query": (1, {}),
        "raised": (1, {"semitones": 3}),
        "cover": (1, {"performer": 1, "semitones": -2, "tempo": 1.05}),
        **{f"other{song}": (song, {}) for song in (2, 3, 4)},
    }
    return {
        name: track(folder / f"{name}.wav", perform(song, seconds=90, rate=RATE, **changes))
        for name, (song, changes) in songs.items()
    }


def scores(method, tracks):
    query = method.prepare(tracks["query"])
    return {name: method.score(query, method.prepare(other)) for name, other in tracks.items()}


def best_other(found):
    return max(score for name, score in found.items() if name.startswith("other"))


def test_the_score_is_one_less_the_mean_distance_of_three_processed_strings(tracks):
    def size(text):
        return len(bz2.compress(bytes(text)))

    def processed(symbols):
        padded = [symbols[0], *symbols, symbols[-1]]
        smooth = [sorted(padded[at : at + 3])[1] for at in range(len(symbols))]
        return [symbol for at in range(len(smooth) - 5) for symbol in smooth[at : at + 6]]

    def three_strings(name, shift):
        arrays = {key: values.tolist() for key, values in tracks[name].extra(SYMBOLS).items()}
        yield processed([state // 12 * 12 + (state + shift) % 12 for state in arrays["chords"]])
        yield processed([(state + shift) % 12 for state in arrays["power"]])
        yield processed([(note + shift) % 12 for note in arrays["melody"]])

    distances = [
        (size(x + y) - min(size(x), size(y))) / max(size(x), size(y))
        for x, y in zip(three_strings("query", 0), three_strings("cover", 2), strict=True)
    ]
    found = NCD.compare(NCD.prepare(tracks["query"]), NCD.prepare(tracks["cover"]))
    assert found == Comparison(pytest.approx(1 - np.mean(distances)), transpose_semitones=-2)


@pytest.mark.parametrize("compressor", COMPRESSORS)
def test_a_cover_in_another_key_and_tempo_ranks_first(tracks, compressor):
    found = scores(get_method("ncd", {"compressor": compressor}), tracks)
    assert found["query"] > found["cover"] > best_other(found)


@pytest.mark.parametrize("name", strings.NAMES)
def test_every_string_finds_the_song_played_in_another_key(tracks, name):
    found = scores(get_method("ncd", {"strings": name}), tracks)
    assert found["raised"] > best_other(found)


@pytest.mark.parametrize("raised", [1, 6, 7])
def test_the_candidates_key_does_not_change_the_score(tracks, raised):
    method = get_method("ncd", {"strings": ",".join(strings.NAMES)})
    query, cover = method.prepare(tracks["query"]), method.prepare(tracks["cover"])

    def moved(semitones):
        chroma = np.roll(cover.arrays["chroma"], semitones, axis=1)
        arrays = {line: cover.arrays[line] + semitones for line in ("melody", "bass")}
        arrays |= {"chords": TRIADS.labels(chroma / 255), "chroma": chroma}
        arrays |= {"power": POWER_CHORDS.labels(chroma / 255)}
        return method.compare(query, Symbols(arrays, global_profile(chroma)))

    assert moved(raised) == Comparison(moved(0).score, transpose_semitones=raised - 2)


@pytest.mark.parametrize(
    "option", [{"median": 1}, {"duplication": 1}, {"codebook": "12b"}, {"threshold": 0.4}], ids=str
)
def test_options_reach_the_strings(tracks, option):
    base = {"strings": "templates, binary"}
    assert scores(get_method("ncd", base | option), tracks) != scores(
        get_method("ncd", base), tracks
    )


@pytest.mark.parametrize("compressor", COMPRESSORS)
def test_distance_grows_with_the_share_of_a_string_that_differs(compressor):
    x, y = (np.random.default_rng(seed).bytes(2000) for seed in (0, 1))
    distances = [
        Compressed(x, compressor).distance(Compressed(x[:kept] + y[kept:], compressor))
        for kept in (2000, 1000, 0)
    ]
    assert distances[0] < 0.4 < distances[1] < 0.8 < distances[2] < 1.1


def test_sizes_are_those_of_streams_that_decompress():
    data = np.random.default_rng(0).integers(0, 24, 120_000, np.uint8).tobytes()
    assert bz2.decompress(COMPRESSORS["bzip2"](data)) == data
    assert gzip.decompress(COMPRESSORS["gzip"](data)) == data
    decoder = pyppmd.Ppmd7Decoder(6, 16 << 20)
    assert decoder.decode(COMPRESSORS["ppm"](data), len(data)) == data


@pytest.mark.parametrize("compressor", COMPRESSORS)
def test_threads_may_share_prepared_tracks(tracks, compressor):
    method = get_method("ncd", {"compressor": compressor})
    expected = list(scores(method, tracks).values())
    prepared = [method.prepare(one) for one in tracks.values()]
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda other: method.score(prepared[0], other), prepared * 4)
    assert list(found) == expected * 4


@pytest.mark.parametrize("samples", [np.zeros(30 * RATE), tones([60], 1)], ids=["silent", "short"])
def test_a_track_with_too_little_sound_matches_nothing_not_even_itself(tracks, tmp_path, samples):
    empty, real = NCD.prepare(track(tmp_path / "a.wav", samples)), NCD.prepare(tracks["query"])
    for query, candidate in ((empty, empty), (empty, real), (real, empty)):
        assert NCD.compare(query, candidate) == Comparison(0.0)


@pytest.mark.parametrize("given", ["", "chords,", "chords,drums"])
def test_an_unknown_string_is_refused_with_the_known_ones(given):
    with pytest.raises(UsageError, match=r"option strings cannot be .*use any of chords, power"):
        get_method("ncd", {"strings": given})
