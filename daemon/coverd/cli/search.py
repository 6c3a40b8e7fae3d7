"""`coverd query` and `coverd compare`."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import click

from coverd.cli import backend
from coverd.cli.common import PATH, Invocation, command, is_named_like_music, warn
from coverd.cli.tables import pending_files, short_path, table
from coverd.config.locations import same_place
from coverd.protocol.schema import SOCKET_METHODS, check
from coverindex.host import DEFAULT_METHOD, METHOD_NAMES
from coverindex.text.clock import clock


def _parse_options(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    options = {}
    for text in given:
        key, equals, value = text.partition("=")
        if not (key.strip() and equals):
            raise click.BadParameter(f"{text!r} is not KEY=VALUE, such as bins=12")
        options[key.strip()] = value
    return options


def method_options(function: Callable[..., None]) -> Callable[..., None]:
    """--method and --option."""
    function = click.option(
        "--option",
        "options",
        metavar="KEY=VALUE",
        multiple=True,
        callback=_parse_options,
        help="A setting of the method; may be repeated.",
    )(function)
    return click.option(
        "--method",
        type=click.Choice(METHOD_NAMES),
        default=DEFAULT_METHOD,
        metavar="M",
        help=f"One of {', '.join(METHOD_NAMES)}. The default is {DEFAULT_METHOD}.",
    )(function)


def seconds(text: str) -> float:
    """The type of an option that takes a time: 90 and 1:30 are the same."""
    parts = text.split(":")
    if len(parts) == 1 or (len(parts) <= 3 and "-" not in text):
        with suppress(ValueError):
            return sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))
    raise click.BadParameter(f"{text!r} is not a time, such as 90 or 1:30")


@command
@click.argument("path", metavar="[FILE]", type=PATH, required=False)
@click.option("--title", help="In place of FILE: the library's track with this title.")
@click.option("--artist", metavar="NAME", help="With --title: whose track.")
@click.option("--relative", metavar="PATH", help="In place of FILE: a path below a music folder.")
@click.option("--recording", type=int, metavar="ID", help="In place of FILE: a recording's id.")
@click.option("--distinct", is_flag=True, help="List each performance once, as its best file.")
@click.option("--top", type=int, metavar="N", help="At most N matches (default: every version).")
@click.option("--start", type=seconds, metavar="S", help="Listen from S seconds (or M:SS) on.")
@click.option("--duration", type=seconds, metavar="S", help="Listen for S seconds only.")
@method_options
@click.option("--exhaustive", is_flag=True, help="Align every track, not only the shortlist.")
@click.option("--all", is_flag=True, help="Keep the candidates that are judged unrelated.")
@click.option("--quick", is_flag=True, help="Do not decode duplicates to compare them closely.")
def query(run: Invocation, **flags: Any) -> None:
    """List the versions of FILE, in the library or not.

    KEY is how many semitones higher the match is, and TEMPO is above 1 when it is faster. QUERY
    and MATCH are the passages that align. BETTER names the better of two duplicates, and PART the
    side of an excerpt that is the part.

    \b
    Examples:
      coverd query song.flac
      coverd query --title yesterday --artist beatles --distinct
      coverd query concert.opus --start 41:30 --duration 60
      coverd query song.flac --method dtw --option bins=12 --all --json
    """
    if sum(flags[name] is not None for name in SOCKET_METHODS["query"].one_of) != 1:
        raise click.UsageError("give one of FILE, --title, --relative and --recording")
    result = backend.call(run.config, "query", **flags)
    run.show(result, _match_table)
    if run.json:
        return
    if flags["path"] is None:
        warn(f"the query was {short_path(result['path'])}")
    if result.get("pending") and result["matches"]:
        warn(f"there may be more versions: {pending_files(result['pending'])}")
    if not all(match.get("online", True) for match in result["matches"]):
        warn(
            "offline matches cannot be reached now: if their folder has moved or is gone for "
            "good, drop it with `coverd forget DIR`"
        )


@command
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@method_options
@click.option("--plot", type=PATH, metavar="OUT.png", help="Draw the alignment in this file.")
def compare(run: Invocation, plot: str | None, **flags: Any) -> None:
    """Say how B, the match, relates to A, the query. No library is needed, and none is changed.

    \b
    Examples:
      coverd compare original.flac cover.mp3
      coverd compare original.flac cover.mp3 --plot alignment.png
    """
    params = check("compare", flags)
    if plot is None:
        result = backend.call(run.config, "compare", **params)
    elif is_named_like_music(plot) or any(same_place(plot, params[file]) for file in "ab"):
        raise click.UsageError(f"--plot would write over music in {plot}: name a .png file")
    else:
        result = backend.call_here(run.config, "compare", params | {"plot": plot})
    run.show(result, _match_details)


def _cells(match: dict[str, Any]) -> dict[str, str | None]:
    """A match in words. None is what the method does not measure."""

    def show(key: str, form: Callable[[Any], str]) -> str | None:
        return None if match[key] is None else form(match[key])

    def span(times: list[float]) -> str:
        return "-".join(map(clock, times))

    return {
        "relation": match["relation"],
        "confidence": show("confidence", "{:.2f}".format),
        "score": show("score", "{:.4g}".format),
        "key": show("transpose_semitones", lambda n: f"{round(n, 1):+g}" if round(n, 1) else "0"),
        "tempo": show("tempo_ratio", "{:.2f}".format),
        "query": show("query_span", span),
        "match": show("match_span", span),
        "better": match["better"],
        "part": match["part"],
        "evidence": match["explanation"],
        "track": " - ".join(filter(None, (match["artist"], match["title"]))) or None,
        "file": None if match.get("online", True) else "offline",
        "path": short_path(match["path"]),
    }


def _match_table(result: dict[str, Any]) -> Iterator[str]:
    rows = [_cells(match) for match in result["matches"]]
    if not rows:
        pending = result.get("pending")
        yield (
            f"No versions found so far: {pending_files(pending)}."
            if pending
            else "No versions found."
        )
        return
    columns = [name for name in rows[0] if any(row[name] for row in rows)]
    if "confidence" in columns and "score" in columns:
        columns.remove("score")
    yield from table(
        [[row[name] or "-" for name in columns] for row in rows],
        header=[name.upper() for name in columns],
    )


def _match_details(match: dict[str, Any]) -> Iterator[str]:
    cells = _cells(match)
    sides = {"query": "A, the query", "match": "B, the match"}
    cells |= {key: sides.get(match[key]) for key in ("better", "part")}
    labels = {
        "relation": "Relation",
        "better": "Better",
        "part": "Part",
        "confidence": "Confidence",
        "evidence": "Evidence",
        "score": "Score",
        "key": "Semitones from A to B",
        "tempo": "Tempo of B over A",
        "query": "Passage of A",
        "match": "Passage of B",
    }
    return table([(label, cells[name]) for name, label in labels.items() if cells[name]])
