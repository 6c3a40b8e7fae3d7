"""The smallest real model, from the hub to a cover that only its words show.

`make test-lyrics` runs this. It needs the extra, espeak-ng and the Hugging Face hub, and fails
without them. Its name keeps it out of `make test`.
"""

import os
import shutil
import signal
import subprocess

import numpy as np
import psutil
import pytest
import soundfile
import soxr

from coverd.sample import perform, write
from coverindex.store import Store
from support.daemon import Sandbox, wait_for
from support.folders import records
from support.lyrics import ENGINE, HARBOUR

RATE = 44100


def recite(path, text, song, voice="en-us", speed=150):
    """Write a generated song, with the text spoken over it."""
    speech = path.parent.parent / "speech.wav"
    command = ["espeak-ng", "-v", voice, "-s", str(speed), "-w", speech, "--stdin"]
    subprocess.run(command, input=text.replace("\n", ".\n"), text=True, check=True)
    said = soxr.resample(*soundfile.read(speech, dtype="float32"), RATE)[: 29 * RATE]
    mix = 0.08 * perform(song, seconds=30, rate=RATE)
    mix[: len(said)] += 0.7 * said
    return write(path, np.clip(mix, -1, 1), RATE)


def transcripts(box):
    with Store(box.state) as store:
        done, files = store.lyrics.transcribed(), records(store, box.music)
        return {
            name: (done[it.recording], "\n".join(t.lines for t in store.lyrics.of(it.recording)))
            for name, it in files.items()
            if it.recording in done
        }


@pytest.fixture
def box(tmp_path):
    with Sandbox(tmp_path, transcribe=True, report_every_hours=0) as box:
        # Neither command may need torch, even where it is installed.
        (tmp_path / "hidden").mkdir()
        (tmp_path / "hidden/torch.py").write_text("raise ImportError")
        paths = filter(None, [str(tmp_path / "hidden"), box.env.get("PYTHONPATH")])
        box.env["PYTHONPATH"] = os.pathsep.join(paths)
        yield box


def test_a_daemon_hears_the_words(box):
    recite(box.music / "1.flac", HARBOUR, 1)
    # The same lines in the same order would sound alike.
    recite(box.music / "2.flac", "\n".join(HARBOUR.split("\n")[::-1]), 2, "en-gb", 135)
    recite(box.music / "3.flac", ENGINE, 3)
    write(box.music / "4.flac", perform(4, seconds=30))
    status = box.start(box.music).wait_idle(files=4)
    assert "coverd install-lyrics" in status["transcribing"]["error"]
    assert box.json("query", box.music / "1.flac")["matches"] == []

    installed = box.json("install-lyrics", "--model", "tiny")
    assert installed["model"] == "openai/whisper-tiny"
    # The daemon finds the model by itself, and runs it in the idle class.
    workers = psutil.Process(box.process.pid).children
    wait_for(lambda: any(map(is_in_idle_class, workers())), "a worker in the idle class")
    wait_for(lambda: transcripts(box), "a first transcript")
    box.stop(signal.SIGKILL)
    first = transcripts(box)
    done = {"model": "openai/whisper-tiny", "pending": 0, "failed": 0, "error": None}
    box.start().wait_idle(transcribing=done)
    heard = transcripts(box)
    assert first.items() <= heard.items()
    assert "kitchen" in heard["1.flac"][1].lower() and "mountain" in heard["3.flac"][1].lower()
    assert heard["4.flac"] == ("openai/whisper-tiny", "")
    (match,) = box.json("query", box.music / "1.flac")["matches"]
    assert (match["path"], match["relation"]) == (str(box.music / "2.flac"), "cover")
    assert match["evidence"]["lyrics"] > 0 and match["shared_line"] in match["explanation"]
    assert [len(it["versions"]) for it in box.json("songs")["songs"]] == [2]
    for name in ("harbour/1.flac", "harbour/2.flac", "engine/3.flac"):
        (link := box.folder / "works" / name).parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(box.music / link.name)
    assert box.json("evaluate", box.folder / "works", "--lyrics")["relation_recall"] == 1
    assert "done, with openai/whisper-tiny" in box.run("status").stdout

    # A damaged model is named, costs no transcript, and is not needed for a file that only moves.
    assert box.stop() == 0
    with open(f"{installed['folder']}/model.bin", "r+b") as file:
        file.seek(10**6)
        file.write(b"damage")
    shutil.move(box.music / "1.flac", box.music / "moved.flac")
    write(box.music / "5.flac", perform(5, seconds=10))
    (warning,) = box.json("scan", box.music)["warnings"]
    assert "is damaged" in warning and "coverd install-lyrics" in warning
    assert transcripts(box)["moved.flac"] == heard["1.flac"]
    assert "Traceback" not in box.log


def is_in_idle_class(process):
    try:
        return os.sched_getscheduler(process.pid) == os.SCHED_IDLE
    except ProcessLookupError:
        return False


def test_a_folder_that_holds_no_model_is_refused_and_the_old_model_stays(box):
    (source := box.folder / "source").mkdir()
    (old := box.folder / "xdg-data/coverd/speech-model").mkdir(parents=True)
    (old / "model.bin").write_text("old")
    assert "lacks config.json" in box.run("install-lyrics", "--model", source, status=1).stderr
    for name in ("config.json", "generation_config.json", "tokenizer.json", "model.safetensors"):
        (source / name).write_text("{}")
    assert "is damaged" in box.run("install-lyrics", "--model", source, status=1).stderr
    assert "neither a folder" in box.run("install-lyrics", "--model", "/no/such", status=1).stderr
    assert list(old.parent.rglob("*")) == [old, old / "model.bin"]
