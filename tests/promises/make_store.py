"""Make the store that a release leaves behind, for every later commit to open.

`stores/format-1` was made by commit a275c4d. Never make it again with later code. When a release
has a new format, run this from the top of the project with that release's Python:

    unshare -rm sh -c 'mount -t tmpfs none /mnt &&
        PYTHONPATH=tests python -m promises.make_store tests/promises/stores/format-2'

The private mount gives the store a made-up root, and leaves nothing on the machine. The tests take
up every folder in `stores`. If the format holds something new, add it here and check it there.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import coverindex
from promises import music

DRIVE = Path("/mnt/example-drive")
ROOT, STATE, CONFIG = DRIVE / "Music", DRIVE / "state", DRIVE / "config.toml"


def coverd(*arguments):
    """The `--json` answer of a command."""
    shared = ["--state", STATE, "--socket", DRIVE / "socket", "--config", CONFIG, "--json"]
    command = [sys.executable, "-m", "coverd", *shared, *arguments]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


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


def main(target):
    target.mkdir(parents=True)
    DRIVE.mkdir()
    files = music.write_collection(ROOT)
    CONFIG.write_text(f'state = "{STATE}"\nworkers = 1\nreport_formats = ["json"]\n')
    coverd("scan", ROOT)
    add_tracks(target)
    coverd("query", ROOT / music.ORIGINAL, "--method", "melody", "--top", "20")
    coverd("dismiss", ROOT / music.WHOLE, ROOT / music.DISMISSED)
    save = [sys.executable, "-m", "coverd", "--config", CONFIG, "--state", STATE, "report"]
    subprocess.run([*save, "--socket", DRIVE / "socket"], check=True)
    facts = {
        "root": str(ROOT),
        "sha256": {name: hashlib.sha256(data).hexdigest() for name, data in files.items()},
        "status": coverd("status"),
    }
    text = json.dumps(facts, indent=2, ensure_ascii=False)
    (target / "facts.json").write_text(text + "\n", encoding="utf-8")
    shutil.copytree(STATE, target / "state", symlinks=True)


if __name__ == "__main__":
    os.environ["XDG_RUNTIME_DIR"] = str(DRIVE)
    main(Path(sys.argv[1]).absolute())
