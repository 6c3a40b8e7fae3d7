"""Each format in the programs that are meant to open it."""

import csv
import io
import json
import shutil
import subprocess
import wave
from datetime import UTC, datetime
from itertools import pairwise

import pytest

from coverd.timelines.formats import render
from coverindex.audio import cue
from support.daemon import DEADLINE

TITLES = ['Say "Hello" (12")', "a=b;c#d\\", "two\nlines\t\x1b[2J", "=1+1", "夜空 Déjà"]
SHOWN = ["Say “Hello” (12”)", "a=b;c#d\\", r"two\nlines\t\x1b[2J", "=1+1", "夜空 Déjà"]
needs_programs = pytest.mark.skipif(
    not all(map(shutil.which, ["mpv", "ffmpeg", "ffprobe"])), reason="needs mpv and ffmpeg"
)


def song(start, end, title="Song", same_recording=True, path="/music/a.flac"):
    match = {"path": path, "root": "/music", "title": title, "artist": "Band", "duration": 1.0}
    match |= {"same_recording": same_recording, "match_span": [0.0, 9.0]}
    return {"start": start, "end": end, "kind": "song", "match": match}


def unnamed(start, end, kind="other"):
    return {"start": start, "end": end, "kind": kind, "match": None}


def timeline(*entries):
    return {"duration": entries[-1]["end"], "entries": list(entries), "pending": 0}


def silence(path, seconds):
    with path.open("wb") as file, wave.open(file, "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(b"\x80" * 8000 * seconds)
    return path


def chapters_in_mpv(folder, *arguments):
    script = folder / "chapters.lua"
    script.write_text("""mp.register_event("file-loaded", function()
        io.write(mp.get_property("chapter-list"))
        mp.command("quit") end)""")
    flags = "--no-config", "--no-terminal", "--ao=null", "--pause", f"--script={script}"
    listed = json.loads(subprocess.check_output(["mpv", *flags, *arguments], timeout=DEADLINE))
    return [(round(it["time"], 2), it["title"].strip()) for it in listed]


#: 120 songs in two hours, each blended into the next.
LONG = timeline(*(song(60.0 * n, min(60.0 * n + 70, 7200), TITLES[n % 5]) for n in range(120)))


@needs_programs
def test_a_long_cue_sheet_opens_in_mpv_and_in_coverd(tmp_path):
    audio = silence(tmp_path / 'the "long" show é.wav', 7200)
    (sheet := audio.with_suffix(".cue")).write_bytes(render(LONG, "cue", audio.name))
    wanted = [(60.0 * n, SHOWN[n % 5]) for n in range(120)]
    assert chapters_in_mpv(tmp_path, sheet) == wanted
    assert [(it.start, it.title) for it in cue.read_sheet(str(sheet))] == wanted


@needs_programs
def test_chapters_open_in_mpv_and_go_into_a_file_with_ffmpeg(tmp_path):
    audio, tagged = silence(tmp_path / "show.wav", 7200), tmp_path / "show.mka"
    (chapters := tmp_path / "chapters.txt").write_bytes(render(LONG, "chapters", audio.name))
    wanted = [(60.0 * n, f"Band - {[TITLES[0], *SHOWN[1:]][n % 5]}") for n in range(120)]
    assert chapters_in_mpv(tmp_path, f"--chapters-file={chapters}", audio) == wanted
    inputs = "-i", audio, "-i", chapters, "-map_chapters", "1"
    subprocess.run(["ffmpeg", "-v", "error", *inputs, "-c", "copy", tagged], check=True)
    probe = ["ffprobe", "-v", "error", "-show_chapters", "-of", "json", tagged]
    found = json.loads(subprocess.check_output(probe))["chapters"]
    assert [(float(it["start_time"]), it["tags"]["title"].strip()) for it in found] == wanted
    assert all(one["end"] == other["start"] for one, other in pairwise(found))


@needs_programs
def test_a_playlist_plays_the_librarys_files_in_mpv(tmp_path):
    paths = [str(silence(tmp_path / name, 1)) for name in ("b #1.wav", "a\nb.wav")]
    played = timeline(
        song(0, 9, TITLES[2], path=paths[0]), unnamed(9, 20), song(20, 30, path=paths[1])
    )
    (playlist := tmp_path / "show.m3u").write_bytes(render(played, "m3u", "show.wav"))
    flags = (
        "--no-config",
        "--quiet",
        "--ao=null",
        "--ao-null-untimed",
        "--term-playing-msg=<${duration}>",
    )
    assert subprocess.check_output(["mpv", *flags, playlist]).count(b"<00:00:01>") == 2


@pytest.mark.quick
def test_talk_is_a_gap_in_a_cue_sheet_and_a_cover_has_no_performer():
    entries = unnamed(0, 4), song(4, 61.5), unnamed(61.5, 70), song(70, 99, None, False)
    entries += unnamed(99, 6100, "music"), song(6100, 6200), song(6100, 6300), unnamed(6300, 6400)
    lines = render(timeline(*entries), "cue", "show.mp3").decode().splitlines()
    assert " | ".join(map(str.strip, lines)).split(" | TRACK ") == [
        'TITLE "show" | FILE "show.mp3" MP3',
        '01 AUDIO | TITLE "Song" | PERFORMER "Band" | INDEX 00 00:00:00 | INDEX 01 00:04:00',
        '02 AUDIO | TITLE "a" | INDEX 00 01:01:37 | INDEX 01 01:10:00',
        '03 AUDIO | TITLE "Unknown music" | INDEX 01 01:39:00',
        '04 AUDIO | TITLE "Song" | PERFORMER "Band" | INDEX 01 101:40:00',
        '05 AUDIO | TITLE "Song" | PERFORMER "Band" | INDEX 01 101:40:01',
    ]


@pytest.mark.quick
def test_labels_and_rows_keep_overlaps_and_hold_no_formula():
    played = timeline(song(0, 70.25, TITLES[2]), song(60, 90, TITLES[3]), unnamed(90, 99))
    assert [line.split("\t") for line in render(played, "labels", "").decode().splitlines()] == [
        ["0.000000", "70.250000", f"Band - {SHOWN[2]}"],
        ["60.000000", "90.000000", "Band - =1+1"],
        ["90.000000", "99.000000", "No music"],
    ]
    text = render(played | {"started": "2027-01-01T23:59:30+00:00"}, "csv", "").decode("utf-8-sig")
    _, second, talk = csv.DictReader(io.StringIO(text))
    assert (second["start"], second["title"], second["match_to"]) == ("60", "'=1+1", "9.0")
    assert datetime.fromisoformat(second["time"]) == datetime(2027, 1, 2, 0, 0, 30, tzinfo=UTC)
    assert (talk["kind"], talk["path"]) == ("other", "")
