"""Save a figure with lines of small print beneath it, such as the source of its data."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

#: The small print's type in points, and its margin and line spacing in inches.
_SIZE, _MARGIN, _LINE = 8, 0.06, 0.15
#: How many letters of that type fit in an inch, with room to spare for capitals.
_LETTERS_PER_INCH = 15.5
_SCREEN_DPI = 130
#: A notebook's picture is packed lightly, which takes half the time.
_SCREEN_PNG = {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}}


@contextmanager
def _held_still(figure: Figure) -> Iterator[None]:
    """Keep a figure's layout as it is, so that the small print moves nothing."""
    engine = figure.get_layout_engine()
    # These legends sit at the edge of whatever is saved, and so would move into the small print.
    loose = [legend for legend in figure.legends if legend.get_bbox_to_anchor() is figure.bbox]
    for legend in loose:
        legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
    try:
        with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
            figure.set_layout_engine(None)
            yield
    finally:
        figure.set_layout_engine(engine or "none")
        for legend in loose:
            legend.set_bbox_to_anchor(None)


def saved(figure: Figure, kind: str, dpi: int, lines: Sequence[str], **options: Any) -> bytes:
    """Return a file of a figure that is already laid out, with ``lines`` hanging below it."""
    width, height = figure.get_size_inches()
    rows = [row for line in lines for row in textwrap.wrap(line, int(width * _LETTERS_PER_INCH))]
    footer = []
    for index, row in enumerate(rows):
        x, y = _MARGIN / width, -(_MARGIN + index * _LINE) / height
        footer.append(
            figure.text(x, y, row, size=_SIZE, va="top", in_layout=False, parse_math=False)
        )
    box = Bbox([[0, -_MARGIN - len(rows) * _LINE], [width, height]]) if rows else None
    content = io.BytesIO()
    with _held_still(figure):
        figure.savefig(content, format=kind, dpi=dpi, bbox_inches=box, **options)
    for text in footer:
        text.remove()
    return content.getvalue()


def preview(figure: Figure, source: str) -> bytes:
    """Lay a figure out, and return the PNG that a notebook shows."""
    figure.set_dpi(_SCREEN_DPI)  # so that each text is measured once, for both steps
    # Without hinting, text takes the room that it will in an SVG or a PDF, and is quicker to set.
    with mpl.rc_context({"text.hinting": "no_hinting"}):
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        return saved(figure, "png", _SCREEN_DPI, [source], **_SCREEN_PNG)
