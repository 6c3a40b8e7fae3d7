"""Titles and paths, as a spreadsheet and a player read them from a report."""

import csv
import io
import re
from pathlib import Path
from urllib.parse import quote

import pytest

from coverd.reports.formats import render
from coverindex.report.types import SECTIONS


def report(**fields):
    file = {"path": "/a.flac", "title": None, "artist": None, "duration": 60} | fields
    return {section: [] for section in SECTIONS} | {"covers": [{"files": [file]}]}


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "text",
    [
        "=1+1",
        "x;=1+1;",
        "x; +1;",
        'x;"=1+1";',
        "x\n@SUM(1)",
        "x\t=1",
        "x,=1",
        "x;;-1;\uff1d1",
        " \n=1",
    ],
)
def test_no_cell_is_a_formula_whatever_the_separator(separator, text):
    data = render(report(title=text, album=text, path=f"/{text}"), "csv").decode("utf-8-sig")
    rows = csv.reader(io.StringIO(data, newline=""), delimiter=separator)
    cells = [cell.lstrip() for row in rows for cell in row]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@\uff1d"))] == []


def test_text_that_is_no_formula_is_left_alone():
    title = 'Rock; Roll - "a=b", +1'
    data = render(report(title=title, transpose_semitones=-2), "csv").decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(data))
    assert (row["title"], row["transpose_semitones"]) == (title, "-2")


@pytest.mark.parametrize("name", ["a\nb.flac", "a\x1b[2J.flac", "a\u2028.flac", "a.flac "])
def test_a_path_that_a_line_cannot_hold_is_a_url(name):
    lines = render(report(path=f"/{name}"), "m3u").decode().splitlines()
    assert lines[-1] == "file:///" + quote(name)


def test_the_manual_gives_the_csv_columns_in_order():
    page = (Path(__file__).parents[3] / "docs/reference/exports.md").read_text()
    table = page.partition("### CSV columns")[2].partition("\n#")[0]
    names = re.findall(r"`(\w+)`", "".join(re.findall(r"^\| `[^|]*", table, re.MULTILINE)))
    assert render(report(), "csv").decode("utf-8-sig").splitlines()[0] == ",".join(names)
