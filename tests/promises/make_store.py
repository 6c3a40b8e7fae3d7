"""Make the store that a release leaves behind, for every later commit to open.

`stores/format-1` was made by commit a275c4d, and `stores/format-2` by 32fcf13. Never make them
again with later code. When a release has a new format, run this from the top of the project with
that release's Python:

    unshare -rm sh -c 'mount -t tmpfs none /mnt &&
        PYTHONPATH=tests python -m promises.make_store tests/promises/stores/format-3'

The private mount gives the store a made-up root, and leaves nothing on the machine. The tests take
up every folder in `stores`. If the format holds something new, add it here and check it there.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import coverindex
from coverd.client import Client
from promises import music

DRIVE = Path("/mnt/example-drive")
ROOT, STATE, CONFIG = DRIVE / "Music", DRIVE / "state", DRIVE / "config.toml"
SOCKET = DRIVE / "socket"
COVERD = [sys.executable, "-m", "coverd", "--state", STATE, "--socket", SOCKET, "--config", CONFIG]


def coverd(*arguments):
    """The `--json` answer of a command."""
    command = [*COVERD, "--json", *arguments]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


@contextmanager
def daemon():
    """A client of a daemon that has caught up."""
    with subprocess.Popen([*COVERD, "serve", "--json"], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            with Client(SOCKET) as client:
                while not client.status()["idle"]:
                    time.sleep(0.2)
                yield client
        finally:
            process.terminate()


def add_tracks(target):
    """Add tracks that have no file, and keep the stored form of two of them."""
    recorded = DRIVE / "recorded.wav"
    recorded.write_bytes(music.wav(music.play(6)))
    audio = coverindex.analyse(recorded)
    chroma = coverindex.Features.from_chroma(music.chroma(7), 0.1)
    (target / "audio.features").write_bytes(audio.to_bytes())
    (target / "chroma.features").write_bytes(chroma.to_bytes())
    with coverindex.Library(STATE) as library, library.batch():
        library.add("from audio", audio, title="Gravel Road", artist="The Sine Waves")
        library.add("data set/7", chroma, title="Last Tram")
        library.add("data set/7 up", coverindex.Features.from_chroma(music.chroma(7, 2), 0.1))


def decide():
    """Make every kind of decision, one of them about a file that is then deleted."""
    coverd("dismiss", ROOT / music.WHOLE, ROOT / music.DISMISSED)
    coverd("dismiss", ROOT / music.TURKISH, ROOT / music.DELETED)
    (ROOT / music.DELETED).unlink()
    coverd("confirm", ROOT / music.UNICODE, ROOT / music.CUE_LONER)
    coverd("dismiss", ROOT / music.TURKISH, ROOT / music.TOLD_APART)
    coverd("confirm", ROOT / music.TURKISH, ROOT / music.TOLD_APART)
    coverd("keep", ROOT / music.KEPT)


def review(client):
    """Save a report, and mark a spare file and one for review as heard, as `coverd web` does."""
    client.call("report", save=True)
    marked = str(ROOT / music.DUPLICATE), str(ROOT / music.HEARD)
    for question in client.call("review", show="duplicate")["questions"]:
        if question["pairs"][0]["b"]["path"] in marked:
            client.call("answer", id=question["id"], decision="mark", state=question["state"])


def main(target):
    target.mkdir(parents=True)
    DRIVE.mkdir()
    files = music.write_collection(ROOT) | music.write_later_files(ROOT)
    music.write_deleted_file(ROOT)
    CONFIG.write_text(f'state = "{STATE}"\nworkers = 1\nreport_formats = ["json", "csv", "m3u"]\n')
    coverd("scan", ROOT)
    add_tracks(target)
    coverd("query", ROOT / music.ORIGINAL, "--method", "melody", "--top", "20")
    subprocess.run([*COVERD, "report"], check=True)
    decide()
    with daemon() as client:
        review(client)
        decisions = client.call("decisions")
    facts = {
        "root": str(ROOT),
        "sha256": {name: hashlib.sha256(data).hexdigest() for name, data in files.items()},
        "status": coverd("status"),
        "decisions": decisions,
    }
    text = json.dumps(facts, indent=2, ensure_ascii=False)
    (target / "facts.json").write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
    shutil.copytree(STATE, target / "state", symlinks=True)


if __name__ == "__main__":
    os.environ["XDG_RUNTIME_DIR"] = str(DRIVE)
    main(Path(sys.argv[1]).absolute())
