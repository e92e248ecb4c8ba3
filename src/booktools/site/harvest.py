"""Take from a chapter's kernel, once its last cell has run, all that the site needs.

A command adds a cell that calls these functions. So the chapter itself knows nothing of the checks
or of the figures' files.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypedDict

import matplotlib as mpl
import pandas as pd

import parasitoids
from booktools.checks.claims import load_paper, paper_keys
from booktools.checks.page import Page
from booktools.checks.scoring import Result, score
from parasitoids.book import Chapter, pictures
from parasitoids.book.chapter import Shown

TITLE = "Parasitoids: five classic papers, re-derived"
#: The figures that lead the gallery, by chapter and name.
HEADLINES = {
    ("hochberg1992", "dome"): "The dome",
    ("hochberg1992", "3"): "The field comparison",
    ("hassell1988", "threshold"): "CV² > 1",
    ("porter2003", "11"): "The laboratory cages",
}
KINDS = ("svg", "pdf", "png")
_PRINT_DPI = 300


class FigureRecord(TypedDict):
    """A figure, as the site describes it."""

    title: str
    caption: str
    alt: str
    source: str
    credit: str
    #: The endings of its files.
    formats: list[str]
    #: The HTML of its live model, if it has one.
    live: str


class Record(TypedDict):
    """One run of a chapter."""

    seeds: dict[str, int]
    values: dict[str, str]
    figures: dict[str, FigureRecord]
    claims: dict[str, Result]


def _credit(chapter: Chapter, name: str) -> list[str]:
    """Return the lines that name a figure's paper, if it has one, and this book."""
    book = f"From “{TITLE}”, version {parasitoids.__version__} (CC BY 4.0)"
    if changed := chapter.changes():
        book += ", rerun with " + ", ".join(f"{key} = {new!r}" for key, new in changed.items())
    paper, status = chapter.book_run.paper, chapter.book_run.statuses.get(name)
    if status:
        return [f"After {paper}, Fig. {name} ({status}).", f"{book}."]
    return [f"After {paper}.", f"{book}."] if paper else [f"{book}."]


def _images(chapter: Chapter, name: str) -> list[str]:
    """Return the kinds of image in which a figure is offered."""
    in_gallery = name in chapter.book_run.statuses or (chapter.name, name) in HEADLINES
    return list(KINDS) if in_gallery else ["svg"]


def _live_model(chapter: Chapter, name: str, shown: Shown) -> str:
    from booktools.site import live  # it loads the compiler, which the commands do not need

    return live.element(chapter.name, name, shown.presets)


def _describe(chapter: Chapter, name: str, shown: Shown) -> FigureRecord:
    return FigureRecord(
        title=shown.title,
        caption=shown.caption,
        alt=shown.alt,
        source=shown.source,
        credit=" ".join(filter(None, [*_credit(chapter, name), shown.source])),
        formats=_images(chapter, name) + ([] if shown.data is None else ["csv"]),
        live=_live_model(chapter, name, shown) if shown.presets else "",
    )


def write_record(variables: Mapping[str, object], folder: str) -> None:
    """Run the chapter's checks, if it has a paper, and write ``record.json``."""
    page = Page(variables)
    chapter: Chapter = page["chapter"]
    claims = {}
    if chapter.name in paper_keys():
        numbers = map(str, load_paper(chapter.name).figures)
        if missing := [number for number in numbers if number not in chapter.figures]:
            raise ValueError(f"{chapter.name} does not show Fig. {', '.join(missing)}")
        claims = score(chapter.name, page)
    figures = {name: _describe(chapter, name, shown) for name, shown in chapter.figures.items()}
    record = Record(seeds=chapter.seeds, values=chapter.values, figures=figures, claims=claims)
    Path(folder, "record.json").write_text(json.dumps(record), encoding="utf-8")


def read_record(folder: Path) -> Record:
    """Return what `write_record` wrote."""
    return json.loads((folder / "record.json").read_text(encoding="utf-8"))


def as_csv(table: pd.DataFrame) -> str:
    """Return a table as CSV text, with its index if that has a name, and to seven digits."""
    if any(table.index.names):
        table = table.reset_index()
    rounded = table.map(lambda value: f"{value:.7g}" if isinstance(value, float) else value)
    return rounded.mask(table.isna()).to_csv(index=False, lineterminator="\n")


def write_tables(chapter: Chapter, folder: str) -> None:
    """Write each figure's table. The mark at the start of a file makes Excel read Greek letters."""
    for name, shown in chapter.figures.items():
        if shown.data is not None:
            Path(folder, f"{name}.csv").write_text(as_csv(shown.data), encoding="utf-8-sig")


def write_images(chapter: Chapter, folder: str, kinds: Sequence[str] = ()) -> None:
    """Write each figure as files that can travel alone, with its source, credit and version."""
    maker = f"parasitoids {parasitoids.__version__}"
    for name, shown in chapter.figures.items():
        credit = _credit(chapter, name)
        title = " ".join(credit)
        metadata: dict[str, dict[str, str | None]] = {
            "svg": {"Title": title, "Creator": maker, "Date": None},
            "pdf": {"Title": title, "Creator": maker, "CreationDate": None},
            "png": {"Title": title, "Software": maker},
        }
        lines = [shown.source, *credit]
        for kind in kinds or _images(chapter, name):
            with mpl.rc_context({"svg.fonttype": "path", "svg.hashsalt": "parasitoids"}):
                content = pictures.saved(
                    shown.figure, kind, _PRINT_DPI, lines, metadata=metadata[kind]
                )
            Path(folder, f"{name}.{kind}").write_bytes(content)
