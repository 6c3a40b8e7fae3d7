"""From a file to its transcript, in a worker process that does nothing else."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from coverindex.audio.decode import decode
from coverindex.kernels.heap import keep_freed_memory
from coverindex.speech.model import Model, ModelError
from coverindex.speech.spectrogram import RATE
from coverindex.text.lyrics import sung_lines

if TYPE_CHECKING:
    from coverindex.speech.whisper import Singing

#: So many seconds are transcribed. They follow the intro, as far as the track's length allows.
HEARD_SECONDS, INTRO_SECONDS = 150, 10


def transcribe(model: Model, path: str) -> str:
    """The lines that are sung in a file or cue track. Raises AudioError or ModelError."""
    singing = _loaded(model)
    with decode(path, rate=RATE, duration=INTRO_SECONDS + HEARD_SECONDS) as stream:
        samples = np.concatenate(list(stream))[-HEARD_SECONDS * RATE :]
    return sung_lines("\n".join(singing.texts(samples)))


@lru_cache(1)
def _loaded(model: Model) -> "Singing":
    model.verify()
    # Each layer frees a large matrix. Mapping it anew every time would take a third longer.
    keep_freed_memory()
    try:
        from coverindex.speech.whisper import Singing

        return Singing(Path(model.folder))
    except (ImportError, RuntimeError, ValueError) as error:
        raise ModelError(
            f"the speech model cannot be loaded ({error}): "
            'install the extra "lyrics" again, and run `coverd install-lyrics`'
        ) from error
