"""Preparing a model from the Hugging Face hub or a folder. It is for a client, not the daemon."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from coverindex.speech.model import Model, ModelError, open_model, require_extra, seal

DEFAULT_MODEL = "openai/whisper-base"
_SIZES = ("tiny", "base", "small", "medium", "large")
_SOURCES = ("config.json", "generation_config.json", "tokenizer.json", "model.safetensors")


def install(wanted: str, folder: str) -> Model:
    """Put a model in `folder`. One that is there stays until the new one is known to load."""
    require_extra()
    target = Path(os.path.realpath(folder))
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".installing-", dir=target.parent) as scratch:
        if os.path.isdir(wanted):
            source = Path(wanted).resolve()
            name = source.name
        else:
            name = _hub_name(wanted)
            source = _download(name, Path(scratch, "download"))
        (prepared := Path(scratch, "new")).mkdir()
        _prepare(wanted, source, prepared)
        seal(str(prepared), name)
        with suppress(FileNotFoundError):
            target.rename(Path(scratch, "old"))
        prepared.rename(target)
    return open_model(folder)


def _hub_name(wanted: str) -> str:
    short = wanted.removeprefix("whisper-")
    if short.startswith(_SIZES) and "/" not in short:
        return f"openai/whisper-{short}"
    if wanted.count("/") != 1 or wanted.startswith(("/", ".", "~")):
        raise ModelError(
            f"{wanted} is neither a folder nor a model's name: "
            f"give tiny, base, small, or a name such as {DEFAULT_MODEL}"
        )
    return wanted


def _download(name: str, folder: Path) -> Path:
    from huggingface_hub import hf_hub_download

    for file in _SOURCES:
        try:
            hf_hub_download(name, file, local_dir=folder)
        except Exception as error:  # Its errors have no common base.
            raise ModelError(
                f"cannot fetch {file} of {name} from the Hugging Face hub ({_cause(error)}): "
                "check the name and the network, or give --model a folder"
            ) from error
    return folder


def _prepare(wanted: str, source: Path, target: Path) -> None:
    from coverindex.speech.conversion import convert
    from coverindex.speech.whisper import Singing

    advice = f"use a multilingual Whisper model, such as {DEFAULT_MODEL}"
    if missing := [file for file in _SOURCES if not (source / file).is_file()]:
        raise ModelError(f"{wanted} lacks {', '.join(missing)}: {advice}, with all of those files")
    try:
        convert(source, target)
        Singing(target)
    except OSError:
        raise
    except Exception as error:  # Any of the parsers may refuse a file.
        raise ModelError(
            f"{wanted} is damaged, or is another kind of model ({_cause(error)}): {advice}"
        ) from error


def _cause(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"it has no {error}"
    return str(error).strip().partition("\n")[0][:120] or type(error).__name__
