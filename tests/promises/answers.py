"""The shapes of answers, as the documentation of commit a275c4d gives them."""

import os

from promises import music

MATCH = (
    "path title artist relation confidence score transpose_semitones tempo_ratio "
    "query_span match_span"
)
RELATIONS = {"identical", "duplicate", "excerpt", "cover", "unrelated"}
METHODS = {"fused", "dpla", "xcorr", "dtw", "qmax", "timbre", "melody", "ncd"}
LOCAL_STATUS = "files recordings pending failed damaged roots idle daemon"
STATUS = f"{LOCAL_STATUS} indexing scanning outdated analysed paused watch warnings report index"
SECTIONS = "duplicates covers excerpts medleys possible"
SUMMARY = f"files recordings {SECTIONS} possible_left_out spare_files reclaimable_bytes new"
FILE = (
    "path title artist album recording duration codec lossless bit_rate sample_rate channels "
    "size online relation new"
)
MATCHED_FILE = (
    "confidence score transpose_semitones tempo_ratio query_span match_span query_path match_path"
)
CSV_COLUMNS = (
    "section group path title artist album relation role reason new frees_bytes link_to "
    "confidence transpose_semitones tempo_ratio query_path query_from query_to "
    "match_path match_from match_to duplicate_of duration codec lossless bit_rate size online"
)
VERSIONS = {
    music.IDENTICAL: "identical",
    music.DUPLICATE: "duplicate",
    music.COVER: "cover",
    music.CUE_COVER: "cover",
}


def has(answer, names):
    """The answer has these keys, and perhaps more."""
    missing = set(names.split()) - set(answer)
    assert not missing, f"{sorted(missing)} are missing from {answer}"


def check_match(match):
    """A match by the default method."""
    has(match, MATCH)
    assert match["relation"] in RELATIONS
    assert 0 <= match["confidence"] <= 1
    assert isinstance(match["score"], float)


def check_cover(match, root):
    """`COVER` as a match for `ORIGINAL`."""
    check_match(match)
    assert match["path"] == f"{root}/{music.COVER}"
    assert (match["title"], match["artist"]) == music.TAGS[music.COVER]
    assert match["relation"] == "cover"
    assert round(match["transpose_semitones"]) == 3
    assert 0.8 < match["tempo_ratio"] < 1
    for start, end in (match["query_span"], match["match_span"]):
        assert 0 <= start < end < 65


def check_versions(matches, root):
    """The answer to a query with `ORIGINAL`."""
    found = {match["path"]: match for match in matches}
    relations = {path: match["relation"] for path, match in found.items()}
    assert relations == {f"{root}/{name}": relation for name, relation in VERSIONS.items()}
    for match in matches:
        check_match(match)
    check_cover(found[f"{root}/{music.COVER}"], root)


def check_status(status, root):
    """That of an idle daemon."""
    has(status, STATUS)
    has(status["report"], "pending progress last_saved next_due latest error")
    assert (status["files"], status["recordings"], status["pending"]) == (10, 9, 0)
    assert status["daemon"] is True
    assert status["watch"] in ("events", "polling")
    assert {entry["path"]: entry["online"] for entry in status["roots"]} == {str(root): True}
    for key, name in (("failed", music.FAILED), ("damaged", music.CUT_SHORT)):
        (entry,) = status[key]
        assert entry["path"] == f"{root}/{name}"
        assert entry["reason"]


def grouped(report, section):
    """The set of paths in each group, with those that are folded under another."""
    return [
        {file["path"] for entry in group["files"] for file in [entry, *entry.get("duplicates", [])]}
        for group in report[section]
    ]


def check_report(report, root):
    """The report of the collection."""
    has(report, f"created since summary {SECTIONS}")
    has(report["summary"], SUMMARY)
    for section in SECTIONS.split():
        for group in report[section]:
            _check_group(group, section)
    copies = {f"{root}/{name}" for name in (music.ORIGINAL, music.IDENTICAL, music.DUPLICATE)}
    covers = {f"{root}/{name}" for name in (music.COVER, music.CUE_COVER)}
    later = {f"{root}/{name}" for name in (music.POLISH, music.KEPT, music.HEARD)}
    assert [group for group in grouped(report, "duplicates") if group != later] == [copies]
    assert copies | covers in grouped(report, "covers")
    files = {file["path"]: file for group in report["covers"] for file in group["files"]}
    track = files[f"{root}/{music.CUE_COVER}"]
    if os.path.isdir(root):  # The times come from the sheet.
        has(track["cue"], "file start end")
        assert (track["cue"]["file"], track["cue"]["end"]) == (f"{root}/Live/Album.wav", 50)
    assert (track["album"], track["size"]) == ("Live", None)
    cover = files[f"{root}/{music.COVER}"]
    assert (cover["album"], cover["lossless"]) == ("Best of Sawtooth Trio", True)
    assert (cover["sample_rate"], cover["channels"]) == (11025, 1)


def _check_group(group, section):
    has(group, "files new")
    first, *others = group["files"]
    assert first["relation"] is None
    for file in group["files"]:
        has(file, FILE)
        has(file, "role frees_bytes link_to" if section == "duplicates" else "duplicates")
    for file in others:
        has(file, "confidence" if file["relation"] == "identical" else MATCHED_FILE)
    if section == "duplicates":
        has(group, "keep reason reclaimable_bytes")
        assert group["keep"] == first["path"]
