"""`coverd evaluate`."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

import click

from coverd.cli.common import PATH, Invocation, command
from coverd.cli.progress import progress_bar
from coverd.cli.search import method_options, seconds
from coverd.cli.status import problem_lines
from coverd.cli.tables import table
from coverd.config import locations
from coverd.protocol.schema import check_value


@command
@click.argument("folder", metavar="DIR", type=PATH)
@method_options
@click.option("--exhaustive", is_flag=True, help="Align every pair, not only the shortlists.")
@click.option("--start", type=seconds, metavar="S", help="Cut each query to begin at S seconds.")
@click.option("--duration", type=seconds, metavar="S", help="Cut each query to S seconds.")
@click.option("--distractors", type=PATH, metavar="DIR", help="Add these tracks as non-matches.")
@click.option("--titles", is_flag=True, help="Let titles count, and not the sound alone.")
@click.option("--lyrics", is_flag=True, help="Transcribe the tracks, and let their words count.")
def evaluate(
    run: Invocation,
    folder: str,
    start: float | None,
    duration: float | None,
    lyrics: bool,
    **flags: Any,
) -> None:
    """Measure retrieval on a folder whose subfolders are works.

    Every track that has another version is a query against all the others. Your library is
    neither read nor changed.

    \b
    Examples:
      coverd evaluate covers80
      coverd evaluate covers80 --method dpla --exhaustive --json
      coverd evaluate covers80 --start 60 --duration 30 --distractors ~/Music
    """
    flags["start"] = check_value("query", "start", start)
    flags["duration"] = check_value("query", "duration", duration)
    if lyrics and flags["method"] != "fused":
        raise click.UsageError("only the default method uses words: leave out --lyrics or --method")

    from coverd.workers.pool import SpeechPool, WorkerPool
    from coverindex.host.matching import evaluate as measure
    from coverindex.host.speech import open_model, transcribe

    with ExitStack() as stack, WorkerPool(run.config.workers) as pool, progress_bar() as progress:
        if lyrics:
            model = open_model(locations.speech_model())
            speech = stack.enter_context(closing(SpeechPool(pool.workers, model.size)))
            flags["hear"] = partial(speech.submit, transcribe, model)
        result = measure(folder, pool.submit, **flags, runner=pool.run, progress=progress)
    run.show(result, _lines)


def _lines(result: dict[str, Any]) -> Iterator[str]:
    yield from table([(key, _words(value)) for key, value in result.items() if key != "failed"])
    yield from problem_lines(result)


def _words(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3f}"
    if isinstance(value, list | tuple):
        return " to ".join(map(_words, value))
    if isinstance(value, dict):
        return ", ".join(f"{key}={_words(item)}" for key, item in value.items()) or "-"
    return "-" if value is None else str(value)
