"""Albums in the report. Each case is a folder, with songs of its own."""

import itertools
import os
import shutil

import pytest

from coverd.server.decisions import keep
from coverindex.advice.albums.finding import AlbumTrack, find_albums
from coverindex.advice.albums.names import album_folder, album_key
from support import songs, stereo, versions
from support.keeping import add_id3


def fill(shelves):
    numbers = itertools.count(100)

    def new(count, seconds=8):
        length = seconds * songs.RATE
        return [songs.samples(next(numbers), seconds + 8.0)[-length:] for _ in range(count)]

    def rip(pattern, tracks, kbits=48, first=1, album=None):
        for number, samples in enumerate(tracks, first):
            name = pattern.format(number, letter="?abcdef"[number])
            shelves.write(name, samples, songs.RATE, kbits, album=album)

    tracks = new(3)
    rip("rips/Lines [FLAC]/{:02} Song.flac", tracks, album="Lines")
    rip("rips/Lines [MP3]/{letter}.mp3", tracks, album="Lines (Deluxe Edition)")
    rip("rips/Untagged/{:02}.flac", tracks)
    rip("rips/Part/{:02}.flac", tracks[1:], first=2, album="Lines")

    # Each copy has the better file of one disc.
    tracks = new(4)
    for folder, disc in (
        ("discs/A/CD1", 0),
        ("discs/A/CD2", 1),
        ("discs/B (Disc 1)", 0),
        ("discs/B (Disc 2)", 1),
    ):
        rip(folder + "/{:02}.mp3", tracks[2 * disc : 2 * disc + 2], album=f"Set (Disc {disc + 1})")
    for name in ("A/CD1/01", "A/CD1/02", "B (Disc 2)/01"):
        add_id3(shelves.path(f"discs/{name}.mp3"), track=name[-1])

    tracks = new(4)
    for copy, better in (("A", 0), ("B", 1)):
        for disc, name in enumerate(("Studio", "Live")):
            pattern = f"named discs/{copy}/{name}/{{:02}}.{'flac' if disc == better else 'mp3'}"
            rip(pattern, tracks[2 * disc : 2 * disc + 2], album="Both Sides")

    tracks = new(4, seconds=16)
    rip("hits/Band/Album/{:02}.flac", tracks[:3], album="Album One")
    rip("hits/Hits 42/{:02}.mp3", [tracks[1], tracks[3]], album="Hits 42")
    rip("hits/Best Of/{:02}.mp3", [tracks[2], tracks[0]], album="Best Of")
    rip("hits/Mixtape/{:02} x.mp3", [tracks[3], tracks[0]])
    rip("hits/Downloads/{:02} x.mp3", [*tracks[:2], *new(1)], album="Album One")

    tracks = new(3)
    rip("partial/Whole/{:02}.mp3", tracks)
    rip("partial/Better/{:02}.flac", tracks[:2])

    tracks = new(2)
    for case in ("art", "broken"):
        rip("holes/Good/{:02}.flac", tracks, album="Holes")
        rip(f"holes/{case}/{{:02}}.mp3", tracks, 32 if case == "art" else 48, album="Holes")
    add_id3(shelves.path("holes/art/02.mp3"), art=True)
    with open(shelves.path("holes/broken/03.mp3"), "wb") as file:
        file.write(b"not finished")
    rip("holes/Good/{:02}.flac", new(1), first=3, album="Holes")

    tracks = new(2)
    rip("formats/Album/{:02}.flac", tracks)
    rip("formats/Album/{:02}.mp3", tracks)
    shelves.copy("formats/Album/01 (1).flac", "formats/Album/01.flac")

    tracks = [
        versions.original(number)[10 * versions.RATE : 20 * versions.RATE] for number in (30, 31)
    ]
    versions.write_album(os.path.dirname(shelves.path("cue/Image/x")), tracks)
    for number, samples in enumerate(tracks, 1):
        shelves.write(f"cue/Split/{number:02}.mp3", samples, versions.RATE)

    for name, kbits, count in (("Whole", 192, 3), ("Finer", 320, 2)):
        for number in range(1, count + 1):
            samples = stereo.music(50 + number, 8.0)
            shelves.write(f"finer/{name}/{number:02}.mp3", samples, stereo.RATE, kbits)

    # The two rips take turns in having the higher bit rate.
    for number, rates in enumerate([(224, 256), (320, 256), (224, 256)], 1):
        for name, kbits in zip("AB", rates, strict=True):
            shelves.write(
                f"turns/{name}/{number:02}.mp3", stereo.music(40 + number, 8.0), stereo.RATE, kbits
            )

    tracks = new(2)
    rip("linked/Library/{:02}.flac", tracks)
    shutil.copytree(
        shelves.music / "linked/Library", shelves.music / "linked/Seeds", copy_function=os.link
    )

    tracks = new(2)
    rip("scattered/Band/song.flac", tracks[:1], album="Debut")
    rip("scattered/Band/hit.mp3", tracks[:1], album="Now 7")
    rip("scattered/Other Band/hit.mp3", tracks[1:], album="Now 7")
    rip("scattered/Band/The Single/song.mp3", tracks[:1], 40, album="The Single")

    (track,) = new(1)
    rip("rates/source.flac", [track])
    for kbits in (40, 48, 64):
        rip(f"rates/{kbits}.mp3", [track], kbits)

    tracks = new(3)
    rip("rooted/Album/{:02}.flac", tracks, album="Rooted")
    rip("{:02} loose.mp3", [tracks[2], *new(1), tracks[0]])


def folders(shelves, case):
    return {
        os.path.relpath(one["path"], shelves.music / case): (
            one["role"],
            one["tracks"],
            one["missing"],
        )
        for one in shelves.album(case)["folders"]
    }


def roles(shelves, folder):
    return set(shelves.roles(folder).values())


def test_copies_are_known_by_tags_or_by_numbering_and_go_whole(shelves):
    assert folders(shelves, "rips") == {
        "Lines [FLAC]": ("keep", 3, 0),
        "Lines [MP3]": ("spare", 3, 0),
        "Untagged": ("spare", 3, 0),
        "Part": ("spare", 2, 1),
    }
    album = shelves.album("rips")
    assert (album["title"], album["keep"]) == ("Lines", shelves.path("rips/Lines [FLAC]"))
    for folder in album["folders"][1:]:
        assert folder["frees_bytes"] == sum(map(os.path.getsize, folder["files"]))
        assert roles(shelves, os.path.relpath(folder["path"], shelves.music)) == {"spare"}


def test_the_discs_of_a_set_have_one_keeper_and_no_spare(shelves):
    assert folders(shelves, "discs") == {"A": ("keep", 4, 0), "B (Disc 1)": ("spare", 4, 0)}
    assert roles(shelves, "discs/A") == {"keep"}
    assert roles(shelves, "discs/B (Disc 2)") == {"spare"}


def test_two_sets_that_each_have_the_better_disc_both_stay_whole(shelves):
    assert sorted(folders(shelves, "named discs").values()) == [("keep", 4, 0), ("review", 4, 0)]
    assert roles(shelves, "named discs") == {"keep", "review"}


def test_rips_that_take_turns_in_bit_rate_have_one_keeper_and_no_spare(shelves):
    assert (roles(shelves, "turns/A"), roles(shelves, "turns/B")) == ({"review"}, {"keep"})


def test_a_song_stays_on_its_album_and_on_every_compilation_but_not_in_downloads(shelves):
    assert roles(shelves, "hits/Band") == {"keep"}
    for folder in ("Hits 42", "Best Of", "Mixtape"):
        assert len(shelves.roles(f"hits/{folder}")) == 2
        assert "spare" not in roles(shelves, f"hits/{folder}")
    assert (
        "Hits 42”, which would be left with a hole" in shelves.files["hits/Hits 42/01.mp3"]["why"]
    )
    assert shelves.roles("hits/Downloads") == {"01 x.mp3": "spare", "02 x.mp3": "spare"}


def test_a_whole_copy_is_kept_and_a_better_part_of_one_is_not_spare(shelves):
    assert folders(shelves, "partial") == {"Whole": ("keep", 3, 0), "Better": ("review", 2, 1)}
    assert (roles(shelves, "partial/Whole"), roles(shelves, "partial/Better")) == (
        {"keep"},
        {"review"},
    )


def test_a_part_with_a_far_higher_bit_rate_is_not_spare_for_a_good_whole(shelves):
    assert folders(shelves, "finer") == {"Whole": ("keep", 3, 0), "Finer": ("review", 2, 1)}


def test_one_track_that_has_to_stay_holds_back_its_whole_copy(shelves):
    assert roles(shelves, "holes/art") == roles(shelves, "holes/broken") == {"review"}
    assert "The track 02.mp3 has cover art" in shelves.files["holes/art/01.mp3"]["why"]
    assert "The track 03.mp3 has no duplicate" in shelves.files["holes/broken/01.mp3"]["why"]


def test_a_protected_or_kept_track_holds_back_its_whole_copy(library):
    store, track = library.searcher.store, library.path("rips/Lines [MP3]/b.mp3")
    keep(store, track)
    library.advise(protect=(library.path("discs/B (Disc 1)"),))
    keep(store, track, undo=True)
    assert roles(library, "rips/Lines [MP3]") == roles(library, "discs/B (Disc 2)") == {"review"}


def test_a_preferred_copy_wins_a_tie(library):
    library.advise(prefer=(library.path("rips/Untagged"),))
    assert (
        roles(library, "rips/Untagged"),
        library.album("rips")["reason"].count("preferred"),
    ) == ({"keep"}, 1)


def test_two_formats_in_one_folder_are_two_copies_and_that_folder_is_not_called_spare(shelves):
    assert folders(shelves, "formats") == {"Album": ("keep", 2, 0), "Album/01.mp3": ("spare", 2, 0)}
    assert shelves.roles("formats/Album") == {
        "01 (1).flac": "spare",
        "01.flac": "keep",
        "01.mp3": "spare",
        "02.flac": "keep",
        "02.mp3": "spare",
    }


def test_a_cue_image_is_a_copy(shelves):
    assert folders(shelves, "cue") == {"Image": ("keep", 2, 0), "Split": ("spare", 2, 0)}


def test_a_hard_linked_copy_frees_nothing(shelves):
    assert folders(shelves, "linked") == {"Library": ("keep", 2, 0), "Seeds": ("link", 2, 0)}
    assert shelves.album("linked")["reclaimable_bytes"] == 0


def test_an_album_scattered_over_folders_keeps_its_tracks(shelves):
    assert shelves.roles("scattered") == {
        "Band/The Single/song.mp3": "review",
        "Band/hit.mp3": "review",
        "Band/song.flac": "keep",
    }


def test_a_few_numbered_files_in_a_root_are_loose(shelves):
    assert [shelves.files[f"0{n} loose.mp3"]["role"] for n in (1, 3)] == ["spare", "spare"]


@pytest.mark.parametrize(
    ("numbers", "has_folders", "is_album"),
    [
        ([1, 2], False, True),
        ([101, 102, 201, 202], False, True),
        ([1, 4, 12], False, False),
        ([1, 2, 3], True, False),
        ([1, 2, 3, 5, 6], True, True),
        ([1, 3, 7, 11, 50], True, False),
    ],
)
def test_a_root_is_an_album_only_if_its_numbers_run_on(numbers, has_folders, is_album):
    tracks = [AlbumTrack(f"/music/{number:02} Song.mp3", number) for number in numbers]
    assert len(find_albums(tracks, {}, {"/music": has_folders})) == is_album
    assert len(find_albums(tracks, {}, {"/": True})) == 1


def test_numbered_copies_of_one_song_are_no_album(shelves):
    assert list(shelves.roles("rates").values()) == ["spare", "spare", "spare", "keep"]


@pytest.mark.parametrize(
    ("path", "position"),
    [
        ("/a/07 Song.mp3", (1, 7)),
        ("/a/2-07 Song.mp3", (2, 7)),
        ("/a/Disc Two/07. Song.mp3", (2, 7)),
        ("/a/B3 Song.flac", (2, 3)),
        ("/a/Band - Album - 07 - Song.ogg", (1, 7)),
        ("/a/Track7.wav", (1, 7)),
        ("/a/Album CD2/07_song.mp3", (2, 7)),
        ("/a/1999.mp3", None),
        ("/a/from-96k.flac", None),
    ],
)
def test_positions_in_names(path, position):
    assert AlbumTrack(path, None).position == position


def test_names_of_discs_and_editions_are_left_out():
    assert {album_key(tag) for tag in ("Café", "CAFE [2011 Remaster]", "Café, Disc 2 of 2")} == {
        "cafe"
    }
    assert {album_key(tag) for tag in (None, "", "Unknown Album", "CD 1")} == {None}
    assert album_key("Discovery") == "discovery" and album_key("()") == "()"
    assert {
        album_folder(f"/m/{name}") for name in ("A/cd 1", "A/Disk2 - Live", "A [CD3]", "A")
    } == {"/m/A"}
