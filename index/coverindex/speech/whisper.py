"""Running a prepared Whisper model on singing."""

from collections import Counter
from pathlib import Path

import numpy as np
from ctranslate2 import StorageView
from ctranslate2.models import Whisper

from coverindex.speech.spectrogram import RATE, WINDOW_SECONDS, log_mel

_MOST_TOKENS = 128
#: No run of this many tokens may come twice in a window, which keeps the model out of loops.
_LOOP_TOKENS = 5
_SHORTEST_SECONDS = 3

# A token spells each byte with one printable character, as in GPT-2.
_PLAIN = [*range(33, 127), *range(161, 173), *range(174, 256)]
_LETTERS = dict(zip(_PLAIN, _PLAIN, strict=True))
_LETTERS |= {byte: 256 + at for at, byte in enumerate(sorted(set(range(256)) - set(_PLAIN)))}
_BYTES = {letter: byte for byte, letter in _LETTERS.items()}
#: Whisper learnt from subtitles, which put this sign around each sung line. Made to begin with it,
#: the model writes down more of the singing, and for an instrumental writes only the sign.
_NOTE = " ♪".encode().decode("latin-1").translate(_LETTERS)


class Singing:
    """A loaded model, which works on one thread."""

    def __init__(self, folder: Path) -> None:
        self._model = Whisper(str(folder), compute_type="int8", intra_threads=1)

    def texts(self, samples: np.ndarray) -> list[str]:
        """What is sung in each window of some mono samples at RATE."""
        model, step = self._model, WINDOW_SECONDS * RATE
        starts = range(0, len(samples) - _SHORTEST_SECONDS * RATE, step)
        spectra = (log_mel(samples[at : at + step], model.n_mels) for at in starts)
        encoded = [model.encode(StorageView.from_array(one[None].copy())) for one in spectra]
        guesses = [dict(model.detect_language(one)[0]) for one in encoded]
        # A window's language is often in doubt, so that of the whole song has an equal say.
        overall: Counter[str] = sum(map(Counter, guesses), Counter())
        languages = [
            max(own, key=lambda it: own[it] + overall[it] / len(guesses)) for own in guesses
        ]
        return list(map(self._decode, encoded, languages))

    def _decode(self, encoded: StorageView, language: str) -> str:
        (result,) = self._model.generate(
            encoded,
            [["<|startoftranscript|>", language, "<|transcribe|>", "<|notimestamps|>", _NOTE]],
            beam_size=1,
            max_length=2 * _MOST_TOKENS,  # CTranslate2 leaves half of this to the prompt.
            no_repeat_ngram_size=_LOOP_TOKENS,
            suppress_tokens=[],
        )
        spelt = "".join(token for token in result.sequences[0] if not token.startswith("<|"))
        return spelt.translate(_BYTES).encode("latin-1").decode(errors="ignore")
