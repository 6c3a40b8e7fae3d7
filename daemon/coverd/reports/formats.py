"""A report as bytes, in each format. Titles and paths stay text in all of them."""

import base64
import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Iterator
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from coverd.reports.sections import SECTIONS
from coverindex.errors import UsageError
from coverindex.text import printable
from coverindex.text.folding import replacements

EXTENSIONS = {"html": "html", "json": "json", "csv": "csv", "m3u": "m3u8"}

_COLUMNS = (
    "section group path title artist album relation role reason new frees_bytes link_to "
    "confidence transpose_semitones tempo_ratio query_path query_from query_to "
    "match_path match_from match_to duplicate_of duration codec lossless bit_rate size online "
    "why copy_of differences channels sample_rate bit_depth bandwidth_hz video confirmed"
)
# Where ";" is the separator, a spreadsheet does not see our quotes, so a cell also begins after
# every ";" and line break in the text.
_BEFORE_FORMULA = re.compile('(?:^|(?<=[;\\n]))(?=(?:[^\\S\\n]|")*[-=+@\uff1d\uff0b\uff0d\uff20])')
# MPD does not decode a file:// URL, so only what a line of UTF-8 cannot safely hold becomes one.
_NOT_FOR_A_LINE = re.compile("[\x00-\x08\n-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]|[ \t]$")


def render(report: dict[str, Any], format: str) -> bytes:
    """`report` as the contents of a file."""
    writers = {"html": _html, "json": _json, "csv": _csv, "m3u": _m3u}
    if format == "spares":
        return _spares(report)
    if format not in writers:
        raise UsageError(f"there is no report format {format!r}: use {', '.join(writers)}, spares")
    return writers[format](report).encode()


def _json(report: dict[str, Any]) -> str:
    return json.dumps({key: value for key, value in report.items() if key != "pictures"}) + "\n"


def _spares(report: dict[str, Any]) -> bytes:
    """Each path is as the file system has it, and ends with NUL."""
    entries = (entry for group in report["duplicates"] for entry in group["files"])
    return b"".join(os.fsencode(one["path"]) + b"\0" for one in entries if one["role"] == "spare")


def _groups(report: dict[str, Any]) -> Iterator[tuple[str, int, dict[str, Any]]]:
    for section in SECTIONS:
        for number, group in enumerate(report[section], 1):
            yield section, number, group


def _csv(report: dict[str, Any]) -> str:
    # Without the byte-order mark, Excel reads UTF-8 in a legacy code page.
    text = io.StringIO()
    text.write("\ufeff")
    columns = _COLUMNS.split()
    csv.writer(text).writerow(columns)
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for section, number, group in _groups(report):
        place = {"section": section, "group": number}
        for entry in group["files"]:
            row = entry | place
            row["query_from"], row["query_to"] = entry.get("query_span", (None, None))
            row["match_from"], row["match_to"] = entry.get("match_span", (None, None))
            if entry.get("role") == "keep":
                row["reason"] = group["reason"]
            folded = place | {"duplicate_of": entry["path"]}
            for values in (row, *(copy | folded for copy in entry.get("duplicates", ()))):
                writer.writerow([_cell(values.get(column)) for column in columns])
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        value = " ".join(value)
    if not isinstance(value, str):
        return value
    text = "\n".join(map(printable, value.split("\n")))
    return _BEFORE_FORMULA.sub("'", text)


def _m3u(report: dict[str, Any]) -> str:
    lines = ["#EXTM3U", "#PLAYLIST:coverd report"]
    for section, number, group in _groups(report):
        label = f"{SECTIONS[section]} {number}"
        for entry in group["files"]:
            cue = entry.get("cue")
            path = cue["file"] if cue else entry["path"]
            if not os.path.isabs(path):
                continue  # Added from features: there is nothing to play.
            name = entry["title"] or os.path.basename(entry["path"])
            name = f"{entry['artist']} - {name}" if entry["artist"] else name
            role = ", keep" if entry.get("role") == "keep" else ""
            lines.append(f"#EXTINF:{round(entry['duration'])},[{label}{role}] {printable(name)}")
            lines.append(f"#EXTGRP:{label}")
            if cue:
                lines.append(f"#EXTVLCOPT:start-time={cue['start']:.2f}")
                if cue["end"] is not None:
                    lines.append(f"#EXTVLCOPT:stop-time={cue['end']:.2f}")
            fits_a_line = not _NOT_FOR_A_LINE.search(path)
            lines.append(path if fits_a_line else "file://" + quote(os.fsencode(path)))
    return "\n".join(lines) + "\n"


def _html(report: dict[str, Any]) -> str:
    import jinja2

    template, style = _assets("page.html"), shared_style() + _assets("page.css")
    script = f"const REPLACEMENTS = {json.dumps(replacements())};\n" + shared_script()
    script += _assets("player.js", "albums.js", "cards.js", "list.js")
    # With no "<" left, nothing in the data can end its script element.
    data = json.dumps(report, separators=(",", ":")).replace("<", "\\u003c")
    return jinja2.Template(template, autoescape=True).render(
        data=data, style=style, script=script, style_hash=_hash(style), script_hash=_hash(script)
    )


def shared_script() -> str:
    """The part of the page's script that the live page uses too."""
    return _assets("text.js", "matches.js", "advice.js")


def shared_style() -> str:
    """The part of the page's style that the live page uses too."""
    return _assets("base.css")


def _assets(*names: str) -> str:
    return "".join((files("coverd.reports") / "page" / name).read_text("utf-8") for name in names)


def _hash(source: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
