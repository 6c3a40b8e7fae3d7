"""Pictures of an alignment: the query runs to the right, and the match runs upward."""

import io
import os

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from coverindex.errors import CoverIndexError
from coverindex.features.track import AnalysedTrack
from coverindex.ranker.alignment import similarity
from coverindex.ranker.pairing import Pairing
from coverindex.ranker.results import Comparison
from coverindex.text import printable

_PAPER, _INK, _PATH = (250, 250, 247), (24, 44, 84), (228, 60, 30)
_SHADES = 15
_SIDE, _LEFT, _TOP, _RIGHT, _BOTTOM = 760, 100, 56, 36, 76
_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400)


def save_plot(
    path: str, matrix: np.ndarray, found: Comparison, query: AnalysedTrack, candidate: AnalysedTrack
) -> None:
    """Write a PNG of the similarity matrix and the aligned path, on axes in minutes and seconds."""
    durations = np.maximum([query.features.duration, candidate.features.duration], 1e-3)
    width, height = np.maximum(_SIDE * durations / durations.max(), _SIDE / 2).astype(int).tolist()
    line = found.path
    if found.relation in ("identical", "duplicate", "excerpt") and found.confidence is not None:
        line = np.array([found.query_span, found.match_span]).T
    field = _field(matrix, line, durations, (width, height), stroke=3)

    page = Image.new("RGB", (max(_LEFT + width + _RIGHT, 720), _TOP + height + _BOTTOM), "white")
    page.paste(field, (_LEFT, _TOP))
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(15)
    left, bottom = _LEFT - 1, _TOP + height
    draw.rectangle((left, _TOP - 1, _LEFT + width, bottom), outline=_INK)
    for share, label in _ticks(durations[0], width // 70):
        x = _LEFT + share * width
        draw.line((x, bottom, x, bottom + 5), _INK)
        draw.text((x, bottom + 9), label, _INK, font, "mt")
    for share, label in _ticks(durations[1], height // 45):
        y = bottom - share * height
        draw.line((left - 5, y, left, y), _INK)
        draw.text((left - 9, y), label, _INK, font, "rm")
    draw.text((_LEFT, _TOP - 22), _headline(found), _INK, font, "ls")
    page.paste(_caption(query, width), (_LEFT, bottom + 36))
    page.paste(_caption(candidate, height).rotate(90, expand=True), (10, _TOP))
    try:
        page.save(path, "PNG")
    except OSError as error:
        raise CoverIndexError(
            f"cannot write {path}: {error.strerror or error}; choose another place"
        ) from error


def square(pairing: Pairing, path: np.ndarray | None, size: int) -> bytes:
    """A square PNG of a pairing's matrix, with a path on it or without."""
    tracks = pairing.query, pairing.candidate
    durations = np.maximum([track.features.duration for track in tracks], 1e-3)
    field = _field(similarity(pairing), path, durations, (size, size), stroke=2)
    data = io.BytesIO()
    field.save(data, "PNG", bits=4)
    return data.getvalue()


def _field(
    matrix: np.ndarray,
    line: np.ndarray | None,
    durations: np.ndarray,
    size: tuple[int, int],
    stroke: int,
) -> Image.Image:
    cells = np.ascontiguousarray(matrix.T[::-1], np.float32) if matrix.size else np.zeros((1, 1))
    cells = np.asarray(Image.fromarray(cells).resize(size, Image.Resampling.BOX))
    shades = np.clip(cells / max(np.quantile(cells, 0.998), 0.1), 0, 1) ** 1.5 * (_SHADES - 1)
    field = Image.fromarray(np.rint(shades).astype(np.uint8))
    palette = np.vstack([np.linspace(_PAPER, _INK, _SHADES), _PATH])
    field.putpalette(palette.astype(np.uint8).tobytes())
    if line is not None and len(line) > 1:
        points = line / durations * size
        points[:, 1] = size[1] - points[:, 1]
        ImageDraw.Draw(field).line(points.ravel().tolist(), _SHADES, stroke)
    return field


def _ticks(duration: float, most: int) -> list[tuple[float, str]]:
    step = next((step for step in _TICK_SECONDS if duration / step <= most), _TICK_SECONDS[-1])
    times = range(0, int(duration) + 1, step)
    return [(time / duration, f"{time // 60}:{time % 60:02}") for time in times]


def _headline(found: Comparison) -> str:
    figures = {
        "confidence {:.2f}": found.confidence,
        "score {:.3g}": found.score,
        "{:+.3g} semitones": found.transpose_semitones,
        "tempo x{:.2f}": found.tempo_ratio,
    }
    words = [text.format(value) for text, value in figures.items() if value is not None]
    return ",  ".join([found.relation, *words] if found.relation else words)


def _caption(track: AnalysedTrack, length: int) -> Image.Image:
    """The file's name, shortened in the middle until it fits."""
    font, name = ImageFont.load_default(15), printable(os.path.basename(track.path or ""))
    text, kept = f"{name}  (min:s)", len(name) // 2
    while font.getlength(text) > length and (kept := kept - 1) > 0:
        text = f"{name[:kept]}...{name[-kept:]}  (min:s)"
    image = Image.new("RGB", (length, 22), "white")
    ImageDraw.Draw(image).text((length / 2, 11), text, _INK, font, "mm")
    return image
