"""A folder that holds a prepared model, with its name and the checksums of its files."""

import hashlib
import json
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from coverindex.errors import CoverIndexError

_MANIFEST = "coverd.json"
_FILES = ("model.bin", "config.json", "vocabulary.json")


class ModelError(CoverIndexError):
    """There is no speech model that works, which says nothing of any track."""


class Model(NamedTuple):
    folder: str
    name: str
    #: The size and the SHA-256 of each file.
    files: tuple[tuple[int, str], ...]

    @property
    def size(self) -> int:
        return sum(size for size, _ in self.files)

    def verify(self) -> None:
        """Read every byte. The runtime would crash on a damaged file, or write nonsense."""
        try:
            is_intact = _measure(self.folder) == self.files
        except OSError as error:
            raise damaged(self.folder, str(error.strerror)) from None
        if not is_intact:
            raise damaged(self.folder, "its checksums differ")


def require_extra() -> None:
    if not all(map(find_spec, ("ctranslate2", "huggingface_hub", "safetensors"))):
        raise ModelError(
            'transcribing needs the extra "lyrics": run `pip install ".[lyrics]"` in coverd\'s '
            "source folder, with the pip of this installation"
        )


def open_model(folder: str) -> Model:
    """The model in a folder, going by its manifest alone. Raises ModelError."""
    require_extra()
    if not Path(folder).exists():
        raise ModelError(f"there is no speech model in {folder}: run `coverd install-lyrics`")
    try:
        manifest = json.loads(Path(folder, _MANIFEST).read_bytes())
        files = tuple((int(size), str(digest)) for size, digest in manifest["files"])
        return Model(folder, str(manifest["name"]), files)
    except (OSError, ValueError, KeyError, TypeError):
        raise damaged(folder, f"{_MANIFEST} cannot be read") from None


def seal(folder: str, name: str) -> None:
    """Write the manifest of a newly converted model."""
    Path(folder, _MANIFEST).write_text(json.dumps({"name": name, "files": _measure(folder)}))


def damaged(folder: str, cause: str) -> ModelError:
    return ModelError(
        f"the speech model in {folder} is damaged ({cause}): run `coverd install-lyrics` again"
    )


def _measure(folder: str) -> tuple[tuple[int, str], ...]:
    found = []
    for name in _FILES:
        with open(Path(folder, name), "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            found.append((file.tell(), digest))
    return tuple(found)
