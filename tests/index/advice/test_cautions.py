"""A keep, a protection or a dismissal only ever takes files off the list of spares."""

import itertools
import random

import pytest

from coverindex.advice.reasons import Caution
from coverindex.audio.art import Picture
from coverindex.audio.contents import Contents
from support.advice import advice_on, copy, edge, grouped, roles, rows, spares

pytestmark = pytest.mark.quick

THREE = [copy("a.flac", 1), copy("b.mp3", 2, 192), copy("c.mp3", 3, 128)]


def test_keeping_the_stray_copy_leaves_the_filed_one_the_keeper():
    copies = [copy("Band/a.flac", 1), copy("Downloads/b.flac", 1)]
    advice = advice_on(copies, keep=["Downloads/b.flac"])
    assert roles(advice) == {"Band/a.flac": "keep", "Downloads/b.flac": "review"}


def test_keeping_one_track_holds_back_its_album_and_makes_no_other_spare():
    copies = [copy(f"{rip}/{n:02}.flac", 10 * n) for rip in "AB" for n in (1, 2, 3)]
    assert spares(advice_on(copies)) == {"B/01.flac", "B/02.flac", "B/03.flac"}
    advice = advice_on(copies, keep=["B/02.flac"])
    assert not spares(advice)
    assert [one.role for one in advice.albums[0].copies] == ["keep", "review"]


def test_the_target_of_a_kept_link_stays():
    link = copy("set/b.mp3", 2, 192, is_link=True, identity=THREE[1].identity)
    assert spares(advice_on([*THREE, link], keep=["set/b.mp3"])) == {"c.mp3"}


@pytest.mark.parametrize(("dismissed", "left"), [((1, 3), {"b.mp3"}), ((2, 3), set())])
def test_a_dismissed_pair_is_never_in_one_group(dismissed, left):
    advice = advice_on(THREE, dismiss=[dismissed])
    assert (grouped(advice), spares(advice)) == ([[1, 2], [3]], left)


def test_files_that_are_dismissed_from_the_kept_one_stay_together():
    advice = advice_on([*THREE, copy("c2.mp3", 3, 128)], dismiss=[(1, 2), (1, 3)])
    assert (grouped(advice), spares(advice)) == ([[1], [2, 3, 3]], {"c2.mp3"})


def test_the_kept_file_is_not_praised_for_beating_a_dismissed_one():
    copies = [copy("Band/a.flac", 1), copy("Downloads/a.flac", 1), copy("b.mp3", 2, 192)]
    alone, group = advice_on(copies[:2]).groups[0], advice_on(copies, dismiss=[(1, 2)]).groups[0]
    assert advice_on(copies).groups[0].criteria != alone.criteria
    assert (group.criteria, group.files[0].why) == (alone.criteria, alone.files[0].why)


def test_no_file_is_spare_while_the_settings_have_a_mistake():
    mistake = Caution.UNKNOWN_FOLDER.of(path="/m/Stes")
    advice = advice_on(THREE, mistakes=[mistake])
    assert not spares(advice) and rows(advice)["b.mp3"].why == [mistake]


def collection(chance):
    """Albums, parts of them and loose files, with links, art and missing matches."""
    copies = []
    for folder in chance.sample(
        ["A", "B", "C", "Downloads", "Backup", "Hits"], chance.randint(2, 6)
    ):
        usual, title = chance.randrange(4), chance.choice([None, "Lines", folder])
        for track in chance.sample([1, 2, 3], chance.choice([1, 2, 3, 3, 3])):
            rip = usual if chance.random() < 0.8 else chance.randrange(4)
            facts = {"contents": Contents(pictures=(Picture("x", 9),) * (chance.random() < 0.1))}
            facts["present"] = chance.random() < 0.95
            targets = [one for one in copies if one.recording == 10 * track + rip]
            if targets and chance.random() < 0.15:
                facts |= {"is_link": True, "identity": targets[0].identity}
            name = f"{folder}/{track:02}.x" if chance.random() < 0.9 else f"{folder}{track}x.x"
            copies.append(copy(name, 10 * track + rip, [None, None, 192, 128][rip], title, **facts))
    recordings = sorted({one.recording for one in copies})
    pairs = [(a, b) for a, b in itertools.combinations(recordings, 2) if a // 10 == b // 10]
    edges = [edge(*key) for key in pairs if chance.random() < 0.9]
    doubted = [one for one in recordings if chance.random() < 0.15]
    return copies, pairs, {"edges": edges, "doubted": doubted}


def test_each_further_caution_only_shortens_the_list_of_spares():
    shortened = 0
    for seed in range(400):
        chance = random.Random(seed)
        copies, pairs, facts = collection(chance)
        steps = [("keep", one.path[3:]) for one in copies] + [("dismiss", key) for key in pairs] * 2
        cautions = {"keep": [], "dismiss": []}
        before = spares(advice_on(copies, **facts))
        for kind, value in chance.sample(steps, min(6, len(steps))):
            cautions[kind].append(value)
            advice = advice_on(copies, **facts, **cautions)
            now, by_path = spares(advice), rows(advice)
            assert now <= before and not now & set(cautions["keep"]), seed
            assert len(by_path) == len(copies), seed
            for path in now:
                stand_in = by_path[path].stand_in
                assert by_path[stand_in.path[3:]].role != "spare" and stand_in.present, seed
            for members in grouped(advice):
                assert not any({*key} <= {*members} for key in cautions["dismiss"]), seed
            for album in (one for group in advice.albums for one in group.copies):
                going = {track.path[3:] in now for track in album.album.tracks}
                assert going == {album.role == "spare"}, seed
            shortened, before = shortened + (now < before), now
    assert shortened > 200
