"""Which files form a duplicate group, which to keep, and what deleting the others frees."""

from dataclasses import replace
from itertools import count

import pytest

from coverindex.grouping.copies import Copy, group_copies
from coverindex.store.edges import Edge
from coverindex.store.files import FileRecord

MP3 = FileRecord(
    "",
    0,
    "Title",
    None,
    None,
    "mp3",
    False,
    192_000,
    44100,
    2,
    None,
    200.0,
    1000,
    0,
    0,
    False,
    True,
    False,
)
FLAC = {"lossless": True, "bit_rate": 900_000, "bit_depth": 16, "size": 5000}
INODES = count(100)


def copy(path, recording, *, inode=None, present=True, sound=200.0, fade=0.0, names=1, **fields):
    file = replace(MP3, path=path, recording=recording, **fields)
    return Copy(
        file, present, sound, sound - fade, (1, inode or next(INODES)), file.is_symlink, names
    )


def grouped(copies, *pairs, relation="duplicate", dismissed=()):
    by_recording = {}
    for one in copies:
        by_recording.setdefault(one.file.recording, []).append(one)
    edges = [Edge(a, b, relation, 1, 1, 0, 1, 0, 200, 0, 200) for a, b in pairs]
    return group_copies(by_recording, edges, set(dismissed))


def roles(group):
    return [(advice.copy.file.path, advice.role, advice.frees_bytes) for advice in group.files]


@pytest.mark.parametrize(
    ("better", "worse", "reasons"),
    [
        ({}, FLAC | {"present": False}, ["available"]),
        ({}, FLAC | {"sound": 190.0}, ["complete"]),
        (FLAC, {"duration": 230.0, "sound": 201.0}, ["lossless"]),
        (FLAC | {"fade": 9.0}, {"sound": 206.0, "fade": 6.0}, ["lossless"]),
        ({"bit_rate": 320_000}, {"artist": "Band"}, ["bit rate"]),
        (FLAC | {"bit_depth": 24}, FLAC, ["bit rate"]),
        ({}, FLAC | {"warnings": ("damaged",)}, ["undamaged"]),
        ({"artist": "Band"}, {"bit_rate": 193_000}, ["tags"]),
        (FLAC, FLAC | {"bit_rate": 1_411_200, "size": 9000}, ["smaller"]),
        (FLAC, FLAC | {"image": "/album.flac"}, ["own file"]),
    ],
)
def test_the_better_file_is_kept_with_the_reason(better, worse, reasons):
    (group,) = grouped([copy("/a", 1, **worse), copy("/better", 2, **better)], (1, 2))
    assert group.files[0].copy.file.path == "/better"
    assert group.reasons == reasons


def test_a_duplicate_of_a_duplicate_is_not_in_the_group():
    groups = grouped([copy("/a", 1, **FLAC), copy("/b", 2), copy("/c", 3)], (1, 2), (2, 3))
    assert list(map(roles, groups)) == [
        [("/a", "keep", 0), ("/b", "spare", 1000)],
        [("/c", "keep", 0)],
    ]


@pytest.mark.parametrize("relation", ["excerpt", "cover"])
def test_other_relations_make_no_duplicates(relation):
    groups = grouped([copy("/a", 1), copy("/b", 2)], (1, 2), relation=relation)
    assert [len(group.files) for group in groups] == [1, 1]


@pytest.mark.parametrize("dismissed", [(1, 3), (2, 3)])
def test_a_dismissed_pair_is_never_in_one_group(dismissed):
    copies = [copy("/a", 1, **FLAC), copy("/b", 2), copy("/c", 3)]
    groups = grouped(copies, (1, 2), (1, 3), (2, 3), dismissed=[dismissed])
    assert [[path for path, _, _ in roles(group)] for group in groups] == [["/a", "/b"], ["/c"]]


def test_links_free_nothing_and_the_real_file_is_kept():
    (group,) = grouped(
        [
            copy("/0", 1, inode=1, names=2, is_symlink=True),
            copy("/a", 1, inode=1, names=2),
            copy("/b", 1, inode=1, names=2),
            copy("/c", 1, inode=2, names=2),
            copy("/d", 1, inode=2, names=2),
            copy("/named also outside", 1, inode=3, names=2),
            copy("/points outside", 1, inode=4, is_symlink=True),
        ]
    )
    assert [
        (one.copy.file.path, one.role, one.frees_bytes, one.link_to) for one in group.files
    ] == [
        ("/a", "keep", 0, None),
        ("/b", "link", 0, "/a"),
        ("/c", "spare", 1000, None),
        ("/d", "link", 0, "/c"),
        ("/named also outside", "link", 0, None),
        ("/0", "link", 0, "/a"),
        ("/points outside", "link", 0, None),
    ]


def test_cue_tracks_and_offline_files_free_nothing():
    copies = [
        copy("/a", 1, **FLAC),
        copy("/b.cue/track0001", 2, image="/b.flac", **FLAC),
        copy("/c", 1, present=False, **FLAC),
    ]
    (group,) = grouped(copies, (1, 2))
    assert roles(group) == [("/a", "keep", 0), ("/b.cue/track0001", "cue", 0), ("/c", "offline", 0)]


def test_the_image_of_a_kept_cue_track_is_never_spare():
    track = copy("/a.cue/track0001", 1, inode=1, image="/a.flac", artist="Band", sound=205.0)
    (group,) = grouped([track, copy("/a.flac", 2, inode=1)], (1, 2))
    assert roles(group) == [("/a.cue/track0001", "keep", 0), ("/a.flac", "link", 0)]


def test_a_file_in_a_linked_folder_is_kept_over_a_link_to_it():
    real = replace(copy("/linked/real", 1, inode=1, is_symlink=True), is_link=False)
    (group,) = grouped([copy("/z", 1, inode=1, is_symlink=True), real])
    assert roles(group) == [("/linked/real", "keep", 0), ("/z", "link", 0)]
