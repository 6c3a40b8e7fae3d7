"""Installing a speech model, and transcribing with it."""

from coverindex.speech.installation import install
from coverindex.speech.model import Model, ModelError, open_model
from coverindex.speech.queue import waiting
from coverindex.speech.transcription import transcribe

__all__ = ["Model", "ModelError", "install", "open_model", "transcribe", "waiting"]
