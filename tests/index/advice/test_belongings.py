"""What an owner has put into a file or around it, on plain data."""

import random
from dataclasses import replace

import pytest

from coverindex.advice.naming import lost_names
from coverindex.advice.places import is_named_as_a_copy, is_thrown_away
from coverindex.advice.reasons import Caution, loss_names
from coverindex.audio.belongings import Belonging
from coverindex.audio.contents import Contents
from coverindex.store.agreements import Agreement
from coverindex.surroundings.model import Sidecar, Surroundings
from support.advice import advice_on, album, copy, roles, rows, spares

pytestmark = pytest.mark.quick

FLAC = copy("a.flac", 1)


def holding(kind, value="x"):
    return {"contents": Contents(sha256=kind + value, belongings=(Belonging(kind, kind, value),))}


def around(**fields):
    return {"around": Surroundings(**fields)}


def beside(kind, sha256="x"):
    return around(sidecars=(Sidecar(f"/m/b.{kind}", f".{kind}", kind, sha256),))


def tagged(one, **tags):
    return replace(one, file=replace(one.file, **tags))


def losses(advice, path):
    return loss_names(rows(advice)[path].lost)


def movable(advice):
    return {path for path, one in rows(advice).items() if one.removal}


def agreement(going, kept, *accepted):
    return Agreement(going.path, going.sha256, 7, 7, kept.path, kept.sha256, accepted)


IN_PLAYLIST = around(playlists=("/m/Saturday.m3u",))
#: The facts of a file, the loss that they make, and whether tidy can mend it.
CASES = [
    *((holding(kind), kind, False) for kind in ("rating", "cues", "chapters", "lyrics", "extras")),
    (beside("other"), "extras", False),
    (beside("art"), "art", False),
    (beside("correction"), "sound", False),
    (around(users=("/m/set.als",)), "extras", False),
    (around(folder_users=(("/m/Best", "link"),)), "link", False),
    (beside("lyrics"), "lyrics", True),
    (IN_PLAYLIST, "playlist", True),
    (around(links=("/m/Best/b.mp3",)), "link", True),
]


@pytest.mark.parametrize(("facts", "loss", "is_mendable"), CASES)
def test_a_worse_file_with_a_belonging_is_for_review(facts, loss, is_mendable):
    advice = advice_on([FLAC, copy("b.mp3", 2, 128, **facts)])
    assert roles(advice) == {"a.flac": "keep", "b.mp3": "review"}
    assert losses(advice, "b.mp3") == [loss] and rows(advice)["b.mp3"].stand_in is None
    assert bool(movable(advice)) == is_mendable


@pytest.mark.parametrize(("facts", "loss", "is_mendable"), CASES)
def test_of_two_that_sound_alike_the_one_with_the_belonging_is_kept(facts, loss, is_mendable):
    advice = advice_on([copy("Band/a.flac", 1), copy("Downloads/b.flac", 1, **facts)])
    assert roles(advice) == {"Downloads/b.flac": "keep", "Band/a.flac": "spare"}
    assert losses(advice, "Band/a.flac") == []


def test_two_ratings_both_stay_and_one_that_survives_is_no_loss():
    files = [copy(f"{n}.flac", 1, **holding("rating", value)) for n, value in enumerate("445")]
    assert roles(advice_on(files)) == {"0.flac": "keep", "1.flac": "spare", "2.flac": "review"}


def test_lyrics_are_mended_only_where_the_kept_file_has_none():
    def advice(sha256):
        kept = copy("a.flac", 1, **beside("lyrics", sha256))
        return advice_on([kept, copy("b.mp3", 2, 128, **beside("lyrics"))])

    assert spares(advice("x")) == {"b.mp3"}
    assert losses(advice("y"), "b.mp3") == ["lyrics"] and not movable(advice("y"))


def test_nothing_can_be_pointed_at_a_track_of_a_cue_sheet():
    track = tagged(copy("a.cue/track0001", 1), image="/m/a.flac")
    advice = advice_on([track, copy("b.mp3", 2, 128, **IN_PLAYLIST)])
    assert losses(advice, "b.mp3") == ["playlist"] and not movable(advice)


def test_an_unread_playlist_holds_a_file_back():
    assert not movable(advice_on([FLAC, copy("b.mp3", 2, 128, **around(unread=("/m/x.m3u",)))]))


def test_a_hidden_file_is_no_keeper_however_good_it_is():
    hidden = copy("Held/a.flac", 1, **around(hidden_by="/m/Held/.nomedia"))
    advice = advice_on([hidden, copy("b.mp3", 2, 128)])
    assert roles(advice) == {"b.mp3": "keep", "Held/a.flac": "review"}
    under_root = copy("z/a.flac", 1, **around(hidden_by="/m/.nomedia"))
    assert spares(advice_on([hidden, under_root])) == {"Held/a.flac"}


def test_an_ordinary_tag_does_not_outweigh_a_name_or_a_smaller_file():
    cart = copy("CART1042.wav", 1, contents=Contents(tags=1))
    assert spares(advice_on([cart, copy("Harbour.flac", 1)])) == {"CART1042.wav"}
    large = tagged(copy("Harbour.wav", 1, contents=Contents(tags=1)), size=10**9)
    assert spares(advice_on([large, copy("Harbour.flac", 1)])) == {"Harbour.wav"}


@pytest.mark.parametrize(
    ("going", "staying", "lost"),
    [
        ({"title": "Harbour", "artist": "The Band"}, {}, ["title", "artist"]),
        ({"title": "Harbour"}, {"title": "Track 01"}, ["title"]),
        ({"title": "Harbour"}, {"title": "Orchard"}, ["title"]),
        ({"title": "Hárbour (2011 Remaster)"}, {"title": "harbour"}, []),
        ({"title": "Band - Harbour"}, {"title": "Harbour", "artist": "Band"}, []),
        ({"title": "Track 07", "artist": "Unknown Artist", "album": "Unknown Album"}, {}, []),
        ({"artist": "The Band feat. Guest"}, {"artist": "Band, The"}, []),
        ({"artist": "The Band"}, {"artist": "The Others"}, ["artist"]),
        ({"album": "Night Lines"}, {}, ["album"]),
        ({"title": "Tide [www.mp3.example]", "album": "songs.com"}, {"title": "Tide"}, []),
        (
            {"title": "The Band - Tide (Official Audio)", "artist": "TheBandVEVO"},
            {"title": "Tide", "artist": "The Band"},
            [],
        ),
        ({"album": "Night Lines"}, {"path": "/m/Night Lines/01.flac"}, []),
        ({"path": "/m/harbour.mp3"}, {"path": "/m/a8f3e2.flac"}, ["name"]),
        ({"path": "/m/Harbour.mp3"}, {"path": "/m/Rip/01.flac"}, ["name"]),
        ({"path": "/m/Harbour.mp3"}, {"path": "/m/Harbour/Track 01.flac"}, []),
        ({"path": "/m/Harbour.mp3"}, {"path": "/m/DOC-0001.flac", "title": "Harbour"}, []),
        ({"path": "/m/Band - Harbour.mp3"}, {"path": "/m/master.flac"}, ["name"]),
        ({"path": "/m/phone.mp3"}, {"path": "/m/master.flac"}, []),
        ({"path": "/m/a8f3e2 small.mp3"}, {"path": "/m/a8f3e2.flac"}, []),
    ],
)
def test_a_name_is_lost_if_the_other_file_does_not_give_it(going, staying, lost):
    assert list(lost_names(replace(FLAC.file, **going), replace(FLAC.file, **staying))) == lost


def test_a_number_added_to_a_name_marks_the_copy():
    files = [copy("Song 1.m4a", 1, contents=Contents(tags=3)), copy("Song.m4a", 1)]
    assert spares(advice_on(files)) == {"Song 1.m4a"}


@pytest.mark.parametrize("added", [" - копия", " のコピー", " - Cópia", "-DESKTOP-AB12CD3"])
def test_other_desktops_mark_their_copies_in_other_words(added):
    assert is_named_as_a_copy(f"/m/Song{added}.mp3")
    assert not is_named_as_a_copy("/m/Cornucopia.mp3")


def test_a_folder_that_is_there_to_be_emptied_is_a_bin_unless_it_is_an_album():
    def lies(path, **tags):
        return is_thrown_away(replace(FLAC.file, path=path, **tags), ["/cache/m"])

    assert lies("/cache/m/_to_delete/Pop/a.flac")
    assert lies("/cache/m/Trash/a.flac")
    assert not lies("/cache/m/Trash/a.flac", album="Trash")
    assert not lies("/cache/m/Pop/Trash.flac")


def test_a_link_to_the_folder_of_both_files_holds_neither_back():
    both = around(folder_users=(("/m/Best", "link"),))
    assert spares(advice_on([copy("a.flac", 1, **both), copy("b.flac", 1, **both)])) == {"b.flac"}


def test_one_track_in_a_playlist_leaves_its_whole_album_to_tidy():
    poor = album("Poor", 2, 128)
    poor[1] = replace(poor[1], **IN_PLAYLIST)
    advice = advice_on(album("Good", 1) + poor)
    assert not spares(advice) and advice.albums[0].copies[1].role == "review"
    assert [losses(advice, f"Poor/0{n}.x") for n in (1, 2)] == [["album"], ["playlist"]]
    assert {rows(advice)[path].removal.album for path in movable(advice)} == {"/m/Poor/01.x"}
    assert len(movable(advice)) == 3
    assert not movable(advice_on(album("Good", 1) + poor, keep=["Poor/03.x"]))


def test_a_downloads_own_playlist_and_checksums_do_not_make_it_the_keeper():
    lists = around(playlists=("/m/Downloads/L/00.m3u",), users=("/m/Downloads/L/00.sfv",))
    advice = advice_on(album("Downloads/L", 1, **lists) + album("Lines", 1))
    assert advice.albums[0].copies[0].album.folder == "/m/Lines" and not movable(advice)


@pytest.mark.parametrize(
    ("name", "first", "count"), [("a.sfv", 1, 3), ("a.sfv", 2, 0), ("a.rpp", 1, 0)]
)
def test_a_backup_goes_although_its_checksums_were_copied_with_it(name, first, count):
    files = album("Lines", 1, **around(users=(f"/m/Lines/{name}",)))
    files += album("Backup", first, **around(users=(f"/m/Backup/{name}",)))
    assert len(spares(advice_on(files))) == count


def test_the_copy_of_an_album_with_one_rated_track_is_kept_unless_another_is_preferred():
    rated = album("Other", 1)
    rated[2] = replace(rated[2], **holding("rating"))
    assert spares(advice_on(album("Lines", 1) + rated)) == {f"Lines/0{n}.x" for n in (1, 2, 3)}
    assert not spares(advice_on(album("Lines", 1, preference=1) + rated))


def test_an_album_whose_tracks_were_levelled_does_not_stand_for_the_untouched_one():
    files = album("Rip", 2, 128) + album("Car", 1)
    assert len(spares(advice_on(files, gains={11: 6, 21: 6.4, 31: 6}))) == 3
    advice = advice_on(files, gains={11: 6, 21: 3, 31: 6})
    assert not spares(advice) and losses(advice, "Rip/01.x") == ["sound", "album"]


RATED = copy("b.mp3", 2, 128, **holding("rating"))


def test_an_agreement_makes_a_file_spare_and_its_loss_is_still_named():
    assert rows(advice_on([FLAC, RATED]))["b.mp3"].can_agree
    row = rows(advice_on([FLAC, RATED], agreed=[agreement(RATED, FLAC, "rating")]))["b.mp3"]
    assert (row.role, row.stand_in.path, loss_names(row.lost)) == ("spare", FLAC.path, ["rating"])
    assert row.accepted == ("rating",) and row.removal and not row.can_agree


@pytest.mark.parametrize(
    ("files", "cautions"),
    [
        ([replace(FLAC, contents=Contents(sha256="retagged")), RATED], {}),
        ([FLAC, replace(RATED, **holding("rating", "higher"))], {}),
        ([FLAC, replace(RATED, **around(users=("/m/set.als",)))], {}),
        ([FLAC, tagged(RATED, path="/m/twin.mp3")], {}),
        ([replace(FLAC, present=False), RATED], {}),
        ([FLAC, RATED], {"keep": ["b.mp3"]}),
        ([FLAC, RATED], {"dismiss": [(1, 2)]}),
        ([FLAC, RATED], {"mistakes": [Caution.BAD_CONFIG.of(cause="")]}),
    ],
)
def test_an_agreement_lapses_with_any_change_and_yields_to_any_caution(files, cautions):
    assert not movable(advice_on(files, agreed=[agreement(RATED, FLAC, "rating")], **cautions))


def test_an_agreement_follows_a_rename():
    renamed = replace(tagged(RATED, path="/m/c.mp3"), inode=(7, 7))
    assert spares(advice_on([FLAC, renamed], agreed=[agreement(RATED, FLAC, "rating")]))


def test_an_agreed_file_stands_for_no_other():
    files = [FLAC, RATED, copy("c.mp3", 2, 128, **holding("rating"))]
    assert spares(advice_on(files)) == {"c.mp3"}
    assert spares(advice_on(files, agreed=[agreement(RATED, FLAC, "rating")])) == {"b.mp3"}


def test_a_playlist_that_the_user_has_not_given_up_leaves_an_agreed_file_to_tidy():
    files = [FLAC, replace(RATED, **IN_PLAYLIST)]
    for accepted, role in ((["rating"], "review"), (["rating", "playlist"], "spare")):
        advice = advice_on(files, agreed=[agreement(RATED, FLAC, *accepted)])
        row = rows(advice)["b.mp3"]
        assert (row.role, len(row.removal.mends)) == (role, 1)
        assert losses(advice, "b.mp3") == ["rating", "playlist"]


def test_whatever_goes_leaves_behind_all_that_was_not_given_up():
    chance, gone_in_all = random.Random(26), 0
    for _ in range(150):
        files = []
        for folder, first in zip("ABCD", chance.choices((1, 2, 3), k=4), strict=True):
            tracks = album(folder, first, (None, 192, 128)[first - 1])
            for n, one in enumerate(chance.sample(tracks, chance.choice((1, 3)))):
                facts = chance.choice(CASES)[0] if chance.random() < 0.25 else {}
                files.append(replace(one, **facts, inode=(n, first)))
        before = rows(advice_on(files))
        kept = {one.copy.recording // 10: one.copy for one in before.values() if one.role == "keep"}
        agreed = [
            agreement(one.copy, kept[one.copy.recording // 10], *loss_names(one.lost))
            for one in before.values()
            if one.can_agree and chance.random() < 0.3
        ]
        advice = advice_on(files, agreed=agreed)
        gone = {f"/m/{path}" for path in movable(advice)}
        gone_in_all += len(gone)
        assert spares(advice) <= movable(advice)
        for row in (rows(advice)[path] for path in movable(advice)):
            one, stand_in = row.copy, row.removal.stand_in
            assert stand_in.path not in gone
            if one.path not in {it.path for it in agreed}:
                assert not one.contents.lacking_in(stand_in.contents) and not one.around.users
                assert one.file.bit_rate <= stand_in.file.bit_rate
                if row.role == "spare":
                    assert not (row.lost or one.around.playlists or one.around.links)
    assert gone_in_all > 300
