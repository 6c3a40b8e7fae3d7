"""A report as bytes, in each format. Titles and paths stay text in all of them."""

import base64
import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from importlib.resources import files
from typing import Any

from coverd import playlists
from coverindex.host.types import LOSSES, SECTIONS, Group, Report, Section
from coverindex.text import printable
from coverindex.text.folding import PUNCTUATION, replacements

EXTENSIONS = {"html": "html", "json": "json", "csv": "csv"} | playlists.EXTENSIONS
#: The parts of the page that the live page uses too.
_SHARED_SCRIPTS = ("text.js", "matches.js", "advice.js")
SHARED_STYLE = "base.css"

_COLUMNS = (
    "section group path title artist album relation role reason new frees_bytes link_to "
    "confidence transpose_semitones tempo_ratio query_path query_from query_to "
    "match_path match_from match_to duplicate_of duration codec lossless bit_rate size online "
    "why copy_of differences channels sample_rate bit_depth bandwidth_hz video confirmed "
    "explanation losses agreed"
)
# Where ";" is the separator, a spreadsheet does not see our quotes, so a cell also begins after
# every ";" and line break in the text.
_BEFORE_FORMULA = re.compile('(?:^|(?<=[;\\n]))(?=(?:[^\\S\\n]|")*[-=+@\uff1d\uff0b\uff0d\uff20])')


def render(report: Report, format: str) -> bytes:
    """`report` as the contents of a file."""
    if format in playlists.EXTENSIONS:
        return playlists.m3u("coverd report", _playlist(report), format)
    if format == "spares":
        return _spares(report)
    writers = {"html": _html, "json": _json, "csv": _csv}
    return writers[format](report).encode()


def _json(report: Report) -> str:
    return json.dumps({key: value for key, value in report.items() if key != "pictures"}) + "\n"


def _spares(report: Report) -> bytes:
    """Each path is as the file system has it, and ends with NUL."""
    entries = (entry for group in report["duplicates"] for entry in group["files"])
    return b"".join(os.fsencode(one["path"]) + b"\0" for one in entries if one["role"] == "spare")


def _groups(report: Report) -> Iterator[tuple[Section, int, Group]]:
    for section in SECTIONS:
        for number, group in enumerate(report[section], 1):
            yield section, number, group


def spreadsheet(columns: list[str], rows: Iterable[Mapping[str, Any]]) -> str:
    """CSV in which no text can be taken for a formula. A row may lack columns."""
    # Without the byte-order mark, Excel reads UTF-8 in a legacy code page.
    text = io.StringIO()
    text.write("\ufeff")
    csv.writer(text).writerow(columns)
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def _csv(report: Report) -> str:
    return spreadsheet(_COLUMNS.split(), _rows(report))


def _rows(report: Report) -> Iterator[dict[str, Any]]:
    for section, number, group in _groups(report):
        place = {"section": section, "group": number}
        for entry in group["files"]:
            row: dict[str, Any] = {**entry, **place}
            row["query_from"], row["query_to"] = entry.get("query_span") or (None, None)
            row["match_from"], row["match_to"] = entry.get("match_span") or (None, None)
            if entry.get("role") == "keep":
                row["reason"] = group["reason"]
            folded = place | {"duplicate_of": entry["path"]}
            yield row
            yield from ({**copy, **folded} for copy in entry.get("duplicates", ()))


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        value = " ".join(value)
    if not isinstance(value, str):
        return value
    text = "\n".join(map(printable, value.split("\n")))
    return _BEFORE_FORMULA.sub("'", text)


def _playlist(report: Report) -> Iterator[playlists.Entry]:
    for section, number, group in _groups(report):
        name = f"{SECTIONS[section]} {number}"
        for file in group["files"]:
            label = f"{name}, keep" if file.get("role") == "keep" else name
            yield playlists.Entry(file, label, group=name)


def _html(report: Report) -> str:
    import jinja2

    template, style = page_files("page.html"), page_files(SHARED_STYLE, "page.css")
    script = f"const REPLACEMENTS = {json.dumps(replacements())};\n"
    script += f"const PUNCTUATION = {json.dumps(PUNCTUATION)};\n"
    script += shared_script() + page_files("player.js", "albums.js", "cards.js", "list.js")
    # With no "<" left, nothing in the data can end its script element.
    data = json.dumps(report, separators=(",", ":")).replace("<", "\\u003c")
    return jinja2.Template(template, autoescape=True).render(
        data=data, style=style, script=script, style_hash=_hash(style), script_hash=_hash(script)
    )


def shared_script() -> str:
    return f"const LOSSES = {json.dumps(LOSSES)};\n" + page_files(*_SHARED_SCRIPTS)


def page_files(*names: str, package: str = "coverd.reports") -> str:
    """Files in a package's folder `page`, joined."""
    return "".join((files(package) / "page" / name).read_text("utf-8") for name in names)


def _hash(source: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
