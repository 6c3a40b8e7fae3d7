"""Fit MUSIC_WEIGHTS of coverindex/timeline/tunables.py, and print how often they err.

Usage: python benchmarks/fit_sound.py DATA DEBIAN TALK APPLAUSE

TALK and APPLAUSE are folders of real recordings; docs/evaluation/timelines.md names ours. The
programmes of seed 1 add synthetic talk and applause, and music in a hall and in a noisy room.
"""

import argparse
from collections import defaultdict

import numpy as np
from scipy.optimize import minimize

import timelines
from common import analysed
from coverindex import Features
from coverindex.features.running import analyse_running
from coverindex.timeline.sound import cues
from labelled import real_library

#: Music that is taken for a pause cuts a song in two, which costs more than the reverse.
MUSIC_COST = 1.5
RIDGE = 1e-4
#: A concert's applause lasts between these times, and the talk follows it.
APPLAUSE_SECONDS = 5, 12
Sets = dict[tuple[str, str], list[Features]]


def gathered(data: str, debian: str, talk: str, applause: str) -> Sets:
    """Recordings by their kind of sound and their source."""
    items, sets = real_library(data), defaultdict(list)
    for item in items:
        if item.source in ("anthems", "clips"):
            sets["music", item.source].append(item.features)
    for kind, folder in (("music", debian), ("talk", talk), ("noise", applause)):
        sets[kind, "folder"] = [*analysed(folder).values()]
    for kind in ("concert", "radio", "room"):
        programme = timelines.programme(data, items, kind, 1)
        sound, before = analyse_running(programme.path), 0.0
        for _, start, end in programme.truth:
            sets["music", kind].append(sound.cut(start + 1, end - start - 2))
            if kind == "concert" and start - before > APPLAUSE_SECONDS[0]:
                sets["noise", kind].append(sound.cut(before + 0.5, APPLAUSE_SECONDS[0] - 1))
                before += APPLAUSE_SECONDS[1]
            if start - before > 4:
                sets["talk", kind].append(sound.cut(before + 0.5, start - before - 1))
            before = end
    return sets


def fit(frames: dict[tuple[str, str], np.ndarray], against: str) -> np.ndarray:
    """A logistic regression in which each set counts alike."""
    chosen = {key: it for key, it in frames.items() if key[0] in ("music", against)}
    signed = np.concatenate([it if key[0] == "music" else -it for key, it in chosen.items()])
    costs = [(MUSIC_COST if key[0] == "music" else 1) / len(it) for key, it in chosen.items()]
    weights = np.repeat(costs, [len(it) for it in chosen.values()])

    def loss(model: np.ndarray) -> float:
        return weights @ np.logaddexp(0, -signed @ model) + RIDGE * model @ model

    return minimize(loss, np.zeros(signed.shape[1])).x.round(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("data", "debian", "talk", "applause"):
        parser.add_argument(name)
    sets = gathered(**vars(parser.parse_args()))
    frames = {key: np.concatenate([cues(it) for it in sets[key] if len(it.hpcp)]) for key in sets}
    models = np.array([fit(frames, against) for against in ("talk", "noise")])
    print("MUSIC_WEIGHTS =", tuple(map(tuple, models.tolist())))
    for (kind, source), each in sorted(frames.items()):
        wrong = ((each @ models.T).min(axis=1) > 0) != (kind == "music")
        print(f"{kind:6} {source:8} {len(each):6} frames, {wrong.mean():.0%} wrong")


if __name__ == "__main__":
    main()
