import shutil
from functools import partial

import numpy as np
import pytest

from coverd.sample import write
from coverd.workers.pool import WorkerPool
from coverindex import CoverIndexError, evaluation
from coverindex.evaluation.measures import Ranking, recall_at_precision, summarise
from coverindex.features.model import RATE
from support.songs import samples


def ranking(scores, truths, versions=None, claims=None, work="w"):
    claimed = None if claims is None else np.array(claims, bool)
    truths = np.array(truths, bool)
    return Ranking(work, np.array(scores, float), truths, versions or truths.sum(), claimed)


def test_measures_of_a_worked_example():
    found = summarise(
        [
            ranking([9, 5, 4, 1], [1, 0, 1, 0], claims=[1, 1, 0, 0], work="a"),
            ranking([3, 2, 0, 0], [0, 1, 0, 0], claims=[0, 0, 0, 0], work="b"),
        ],
        tracks=5,
    )
    assert found.pop("map_interval") == pytest.approx([1 / 2, 5 / 6])
    assert found == pytest.approx(
        {
            "map": (5 / 6 + 1 / 2) / 2,
            "mrr": 0.75,
            "top1": 0.5,
            "queries": 2,
            "tracks": 5,
            "recall_at_95_precision": 1 / 3,
            "relation_precision": 0.5,
            "relation_recall": 1 / 3,
            "covers_in_top10": 1.5,
            "recall_in_top10": 1,
            "f_measure": 2 / 3,
            "mean_first_rank": 1.5,
            "median_first_rank": 1.5,
        }
    )


def test_ties_count_against_us():
    tied = ranking([1, 1, 1, 1], [1, 0, 0, 0])
    assert tied.average_precision == 1 / 4
    assert recall_at_precision([tied], 0.95) == 0


def test_a_version_that_is_not_returned_scores_nothing():
    assert ranking([2], [1], versions=2).average_precision == 1 / 2
    found = summarise([ranking([], [], versions=1)], tracks=50)
    assert (found["map"], found["mrr"], found["mean_first_rank"]) == (0, 0, 49)


@pytest.fixture(scope="module")
def evaluate():
    with WorkerPool(1) as pool:
        yield partial(evaluation.evaluate, submit=pool.submit)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("evaluation")
    for number in (1, 2, 3):
        write(root / f"works/{number}/a.wav", samples(number), RATE)
        write(root / f"works/{number}/b.wav", samples(number, performer=1), RATE)
    write(root / "works/4/alone.wav", samples(4), RATE)
    (root / "works/1/broken.mp3").write_bytes(b"no audio here" * 100)
    write(root / "others/5.wav", samples(5), RATE)
    return root


@pytest.mark.parametrize("method", ["fused", "dpla"])
def test_a_folder_of_works(evaluate, folders, method):
    found = evaluate(str(folders / "works"), method=method, distractors=str(folders / "others"))
    assert (found["map"], found["queries"], found["tracks"]) == (1, 6, 8)
    assert found["relation_recall"] == (1 if method == "fused" else None)
    assert [each["path"] for each in found["failed"]] == [str(folders / "works/1/broken.mp3")]


def test_an_excerpt_does_not_find_the_file_that_it_was_cut_from(evaluate, tmp_path):
    for name, number in (("x/a", 1), ("x/b", 2), ("y/a", 1), ("z/a", 2)):
        write(tmp_path / f"{name}.wav", samples(number, performer=ord(name[0]) % 3), RATE)
    found = evaluate(str(tmp_path), start=20, duration=40)
    assert (found["queries"], found["top1"]) == (2, 0)


def test_a_byte_for_byte_copy_is_a_version(evaluate, folders, tmp_path):
    shutil.copytree(folders / "works/4", tmp_path / "4")
    shutil.copy(tmp_path / "4/alone.wav", tmp_path / "4/copy.wav")
    shutil.copytree(folders / "others", tmp_path / "5")
    found = evaluate(str(tmp_path))
    assert (found["map"], found["queries"], found["tracks"]) == (1, 2, 3)


def test_a_folder_with_no_versions_is_refused(evaluate, folders):
    with pytest.raises(CoverIndexError, match="subfolder of their own"):
        evaluate(str(folders / "others"))
    with pytest.raises(CoverIndexError, match="earlier start"):
        evaluate(str(folders / "works"), start=900)
