"""From a file to its transcript, in a worker process that does nothing else."""

import ctypes
import os
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from coverindex.audio.decode import decode
from coverindex.speech.model import Model, ModelError
from coverindex.speech.spectrogram import RATE
from coverindex.text.lyrics import sung_lines

if TYPE_CHECKING:
    from coverindex.speech.whisper import Singing

#: So many seconds are transcribed. They follow the intro, as far as the track's length allows.
HEARD_SECONDS, INTRO_SECONDS = 150, 10
# The parameters of glibc's `mallopt`.
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8


def transcribe(model: Model, path: str) -> str:
    """The lines that are sung in a file or cue track. Raises AudioError or ModelError."""
    singing = _loaded(model)
    with decode(path, rate=RATE, duration=INTRO_SECONDS + HEARD_SECONDS) as stream:
        samples = np.concatenate(list(stream))[-HEARD_SECONDS * RATE :]
    return sung_lines("\n".join(singing.texts(samples)))


@lru_cache(1)
def _loaded(model: Model) -> "Singing":
    model.verify()
    _keep_freed_memory()
    try:
        from coverindex.speech.whisper import Singing

        return Singing(Path(model.folder))
    except (ImportError, RuntimeError, ValueError) as error:
        raise ModelError(
            f"the speech model cannot be loaded ({error}): "
            'install the extra "lyrics" again, and run `coverd install-lyrics`'
        ) from error


def _keep_freed_memory() -> None:
    """Each layer frees a large matrix. Mapping it anew every time would take a third longer."""
    if "CS_GNU_LIBC_VERSION" in os.confstr_names:
        for parameter, value in ((_M_ARENA_MAX, 1), (_M_MMAP_MAX, 0), (_M_TRIM_THRESHOLD, 1 << 30)):
            ctypes.CDLL(None).mallopt(parameter, value)
