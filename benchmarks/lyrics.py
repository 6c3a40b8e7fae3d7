"""What words add to the sound, and the fit of WORDS for ranker/model.py.

Usage: python benchmarks/lyrics.py DATA DEBIAN [STEP...] [--cached]

The steps are recall, fit, written, map, instrumentals and cost.
It needs the lyrics extra and `coverd install-lyrics`. Transcripts are kept in CACHE. With --cached,
a recording that has none there gets none.
"""

import argparse
import hashlib
import itertools
import os
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from common import CACHE, analysed, cpu_seconds
from coverd.config import locations
from coverindex.audio.info import AudioInfo
from coverindex.audio.lyrics import embedded_lyrics
from coverindex.evaluation import audio_files, evaluate
from coverindex.features.analysis import Analysis, analyse
from coverindex.ranker.model import Words, weighted
from coverindex.search.confidence.titles import clique
from coverindex.search.confidence.tunables import UNLIKE_ODDS, WRITTEN_ODDS
from coverindex.search.confidence.weighing import weigh
from coverindex.search.confidence.words import amount
from coverindex.speech.model import open_model
from coverindex.speech.transcription import transcribe
from fit_confidence import FOLDS, RIDGE, fold_of
from labelled import Item, real_library
from real_library import Trial, library

#: A false pair counts so many times. It stands for a library with 10,000 transcripts and not 200,
#: in which a song has that many more strangers, and as many versions.
FALSE_COST = 50
Hear = Callable[[str], str | None]


def kept(model: str, path: str) -> Path:
    return CACHE / hashlib.sha1(os.fsencode(f"{model} {os.path.realpath(path)}")).hexdigest()


def heard(path: str, only_cached: bool) -> str | None:
    model = open_model(locations.speech_model())
    if not (file := kept(model.name, path)).exists():
        if only_cached or not os.path.isfile(path):
            return None
        file.write_text(transcribe(model, path))
    return file.read_text()


def add_words(trial: Trial, data: str, hear: Hear, written: bool = False) -> None:
    """Give each recording its transcript, or else the same text as written lyrics."""
    store, count = trial.searcher.store, 0
    with store.transaction():
        store.db.rows("DELETE FROM lyrics")
        for name, item in trial.items.items():
            if (lines := hear(os.path.join(data, item.name))) is not None:
                count += 1
                if written:
                    store.lyrics.put_external(name, lines)
                else:
                    store.lyrics.put_transcript(store.files.lookup(name).recording, "", lines)
    print(f"{count} of {len(trial.items)} recordings were transcribed")


class Example(NamedTuple):
    works: tuple[str, str]
    truth: bool
    shared: float
    sound: float


def examples(trial: Trial) -> list[Example]:
    """Each pair that shares words: in the library, and as if no other song had any of them."""
    facts, found = trial.searcher.matcher.facts(), []
    everything = set(trial.searcher.store.files.live_recordings())
    for a, b, one, other, pair in trial.scored():
        truth = trial.is_true(frozenset((one.name, other.name)))
        if truth is not None:
            sound = weigh(facts, a, b, pair)._replace(lyrics=None).log_odds
            songs = clique(facts, a, b), everything
            for overlap, song in itertools.product(facts.overlaps(a, b), songs):
                found.append(Example((one.work, other.work), truth, amount(overlap, song), sound))
    return found


def fit(cases: list[Example]) -> Words:
    """A logistic regression, in which the sound's odds are given."""
    signs = np.array([1 if it.truth else -1 for it in cases])
    counts = np.where(signs > 0, 1, FALSE_COST) / 2

    def loss(words: np.ndarray) -> float:
        odds = np.array([log_odds(Words(*words), it) for it in cases])
        return counts @ np.logaddexp(0, -signs * odds) + RIDGE * words @ words

    return Words(*minimize(loss, np.zeros(2)).x.round(2).tolist())


def log_odds(words: Words, case: Example) -> float:
    return max(case.sound, UNLIKE_ODDS) + weighted(words, Words.of(case.shared))


def cross_validate(cases: list[Example]) -> None:
    print(f"{len(cases) // 2} pairs, {sum(it.truth for it in cases) // 2} of them true")
    print("WORDS =", fit(cases))
    gained = []
    for fold in range(FOLDS):
        words = fit([it for it in cases if fold not in map(fold_of, it.works)])
        print(f"without fold {fold}:", *words)
        gained += (
            it
            for it in cases[::2]
            if fold_of(min(it.works)) == fold and it.sound < 0 <= log_odds(words, it)
        )
    truths = [it.truth for it in gained]
    print(f"held out, words add {truths.count(True)} true pairs and {truths.count(False)} false")


def wrong_tags(trial: Trial) -> None:
    """How many pairs of unrelated whole tracks would be covers with the same written words."""
    facts = trial.searcher.matcher.facts()
    whole = [it.name for it in trial.items.values() if it.source != "clips"]
    total = [trial.is_true(frozenset(it)) for it in itertools.combinations(whole, 2)].count(False)
    tipped = sum(
        weigh(facts, a, b, pair)._replace(lyrics=WRITTEN_ODDS).log_odds >= 0
        for a, b, one, other, pair in trial.scored()
        if "clips" not in (one.source, other.source)
        and trial.is_true(frozenset((one.name, other.name))) is False
    )
    print(f"wrong lyrics would tip {tipped} of {total} unrelated pairs")


def mean_precision(data: str, hear: Hear) -> None:
    """`coverd evaluate`, with the features and the transcripts from CACHE."""
    features = analysed(folder := os.path.join(data, "covers"))

    def done(result: object) -> Future:
        (future := Future()).set_result(result)
        return future

    def submit(_: object, path: str) -> Future:
        return done(Analysis(features[path], AudioInfo(b"")))

    for label, words in ("sound", None), ("lyrics", lambda path: done(hear(path) or "")):
        found = evaluate(folder, submit, hear=words)
        print(label, {key: found[key] for key in found if key.startswith(("map", "relation"))})


def instrumentals(debian: str, hear: Hear) -> None:
    features = {os.path.realpath(path): it for path, it in analysed(debian).items()}
    with library([Item(path, "debian", path, "", it) for path, it in features.items()]) as trial:
        before = trial.report()
        add_words(trial, "", hear)
        after, facts = trial.report(), trial.searcher.matcher.facts()
        worded = sum(bool(weigh(facts, a, b, it).lyrics) for a, b, _, _, it in trial.scored())
    print(f"  the model wrote something for {sum(bool(hear(it)) for it in features)}")
    print(f"  words count for {worded} pairs, and group {len(after - before)} more")


def cost(data: str) -> None:
    """CPU time, as a multiple of that of analysing the same files."""
    paths = [audio_files(os.path.join(data, it))[0] for it in ("covers", "beatles")]
    model = open_model(locations.speech_model())

    def seconds(function: Callable[[str], object], repeats: int) -> float:
        return cpu_seconds(lambda: list(map(function, paths)), repeats)

    scan = seconds(analyse, 5)
    print(f"reading lyrics tags: {seconds(embedded_lyrics, 5) / scan:.3f} analyses")
    print(f"transcribing: {seconds(partial(transcribe, model), 1) / scan:.0f} analyses")


def in_library(trial: Trial, data: str, hear: Hear, steps: list[str]) -> None:
    trial.show_report("by sound")
    if "written" in steps:
        wrong_tags(trial)
        add_words(trial, data, hear, written=True)
        trial.show_report("with the transcripts as written lyrics")
    add_words(trial, data, hear)
    trial.show_report("with transcripts")
    if "fit" in steps:
        cross_validate(examples(trial))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=os.path.abspath)
    parser.add_argument("debian")
    parser.add_argument(
        "steps", nargs="*", default=["fit", "written", "map", "instrumentals", "cost"]
    )
    parser.add_argument("--cached", action="store_true")
    given = parser.parse_args()
    hear = partial(heard, only_cached=given.cached)
    if {"fit", "recall", "written"} & set(given.steps):
        with library(real_library(given.data)) as trial:
            in_library(trial, given.data, hear, given.steps)
    if "map" in given.steps:
        mean_precision(given.data, hear)
    if "instrumentals" in given.steps:
        instrumentals(given.debian, hear)
    if "cost" in given.steps:
        cost(given.data)


if __name__ == "__main__":
    main()
