"""Plain aligned text. Nothing is cut or wrapped, so that a path can be copied whole."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import click

from coverindex.text import printable


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def table(rows: Sequence[Sequence[Any]], *, header: Sequence[str] = ()) -> Iterator[str]:
    """Lines of left-aligned columns, safe for a terminal."""
    cells = [[printable(str(cell)) for cell in row] for row in [header, *rows] if row]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        padded = (
            cell + " " * (size - _width(cell)) for cell, size in zip(row, widths, strict=True)
        )
        line = "  ".join(padded).rstrip()
        yield click.style(line, bold=True) if header and number == 0 else line


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def pending_files(number: int) -> str:
    """Why an answer may lack versions."""
    return f"{count(number, 'file')} {'is' if number == 1 else 'are'} pending (not indexed yet)"


def short_path(path: str) -> str:
    """Relative to the working folder if it is in there, so that it still opens from the shell."""
    try:
        return path.removeprefix(os.getcwd().rstrip("/") + "/") if os.getcwd() != "/" else path
    except OSError:
        return path
