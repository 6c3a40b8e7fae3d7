"""The export of the user's decisions, and the copy of it that goes with each saved report."""

import json
import os
import re
from base64 import b64encode
from pathlib import Path
from typing import Any

from coverd.reports.archive import write_atomically
from coverindex.host.storage import Agreement, Store
from coverindex.text import printable

#: An export gives its format under this key. Raise FORMAT when an older reader would misread it.
FORMAT_KEY = "coverd_decisions"
FORMAT = 2
#: An export with no agreements has this format, so that older releases can read it.
_WITHOUT_AGREEMENTS = 1
#: By whether its pairs are confirmed: a section, and its mark for one that replaced the opposite.
SECTIONS = {False: ("dismissals", "was_confirmed"), True: ("confirmations", "was_dismissed")}
#: The key in the store of the copies that this library has written, oldest first.
_WRITTEN = "decisions.copies"
_NOT_ASCII = re.compile("[^\0-~]")


def export(store: Store) -> dict[str, Any]:
    """Every decision, with the files that now hold its audio."""
    held = store.decisions.all()
    answer: dict[str, Any] = {
        FORMAT_KEY: FORMAT if held.agreements else _WITHOUT_AGREEMENTS,
        "dismissals": [],
        "confirmations": [],
        "keeps": [],
        "agreements": [_agreement(store, one) for one in held.agreements],
    }
    for (a, b), (is_confirmed, *replaced) in sorted(held.pairs.items()):
        section, mark = SECTIONS[is_confirmed]
        entry = {"a": described(store, a), "b": described(store, b), mark: bool(replaced)}
        answer[section].append(entry)
    for digest, path in sorted(held.keeps):
        audio = described(store, digest) | {"path": path}
        answer["keeps"].append(audio | {"paths": [path]} if path in audio["paths"] else audio)
    fingerprints = {it.hex(): b64encode(data).decode() for it, data in held.fingerprints.items()}
    return answer | {"fingerprints": fingerprints}


def _agreement(store: Store, one: Agreement) -> dict[str, Any]:
    """The inode and the time are texts, since many readers of JSON would round such numbers."""
    return {
        "path": one.path,
        "state": store.agreements.state(one),
        "losses": list(one.losses),
        "audio": one.audio.hex(),
        "sha256": one.sha256,
        "inode": str(one.inode),
        "mtime_ns": str(one.mtime_ns),
        "kept": {"path": one.kept_path, "audio": one.kept_audio.hex(), "sha256": one.kept_sha256},
    }


def described(store: Store, digest: bytes) -> dict[str, Any]:
    """A recording for a human reader: by its own files, or else by those of a copy."""
    copies = map(store.recordings.find, [digest, *sorted(store.decisions.performance(digest))])
    files = store.files.of_recordings(recordings := list(filter(None, copies)))
    found = next((files[one] for one in recordings if one in files), [])
    tagged = next((file for file in found if file.title), None)
    return {
        "audio": digest.hex(),
        "title": tagged and tagged.title,
        "artist": tagged and tagged.artist,
        "paths": [file.path for file in found],
    }


def is_empty(answer: dict[str, Any]) -> bool:
    return not any(map(answer.get, ("dismissals", "confirmations", "keeps", "agreements")))


def render(answer: dict[str, Any]) -> bytes:
    """UTF-8, with escapes for what a terminal would act on and for bytes that are not UTF-8."""

    def escaped(found: re.Match[str]) -> str:
        return found[0] if printable(found[0]) == found[0] else json.dumps(found[0])[1:-1]

    text = json.dumps(answer, ensure_ascii=False, indent=2)
    return (_NOT_ASCII.sub(escaped, text) + "\n").encode()


def save_beside(report: str, store: Store, keep: int) -> None:
    """Write the decisions, if there are any, beside a saved report, and drop the oldest copies.

    A library drops only its own copies. Another's may be all that is left of its decisions.
    """
    if is_empty(answer := export(store)):
        return
    folder, name = os.path.split(os.path.splitext(report)[0])
    written = [*(store.meta.get(_WRITTEN) or ()), name.replace("report", "decisions") + ".json"]
    write_atomically(os.path.join(folder, written[-1]), render(answer))
    store.meta.set(_WRITTEN, written[-keep:])
    for old in set(written) - set(written[-keep:]):
        Path(folder, old).unlink(missing_ok=True)
