"""Make a committed page into the site's: this build's outputs and numbers, as MyST."""

from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from booktools.checks.claims import load_paper, paper_keys
from booktools.checks.scorecard import Scores
from booktools.site import enrich, figures, prose, scorecard_pages
from booktools.site.execution import FRONT_PAGE, RUNS, code_cells
from booktools.site.harvest import Record
from booktools.site.markdown import target
from parasitoids.book.chapter import FIGURE_KEY, anchor


def scores(records: Mapping[str, Record]) -> list[Scores]:
    """Return every paper's scores in this build."""
    return [Scores(load_paper(key), records[key]["claims"]) for key in paper_keys()]


def as_myst(text: str, file: Path, records: Mapping[str, Record], more: prose.Writers) -> str:
    """Return a page, or one cell of a chapter, with the passages that ``more`` writes too."""
    page = file.stem
    writers = {
        "summary": lambda: scorecard_pages.summary_text(scores(records)),
        "scorecard": lambda: scorecard_pages.scorecard_text(scores(records), folded=True),
        "readings": lambda: scorecard_pages.readings_text(scores(records)),
        "conclusions": lambda: scorecard_pages.verdicts_text(
            Scores(load_paper(page), records[page]["claims"])
        ),
        "gallery": lambda: figures.gallery_text(records),
        "overview": lambda: figures.box(
            page, "overview", records[FRONT_PAGE]["figures"]["overview"], has_code=False
        ),
        "references": lambda: "```{bibliography}\n:all:\n```",
        **more,
    }
    values = {name: record["values"] for name, record in records.items()}
    text = prose.with_values(prose.with_passages(text, writers), page, values)
    return enrich.as_myst(text, file.parent)


def _with_boxes(name: str, notebook: NotebookNode, record: Record) -> list[NotebookNode]:
    """Return a chapter's cells, with each figure moved from its cell's outputs into a box.

    A figure's link to its code leads to the last open cell, which makes its table.
    """
    cells: list[NotebookNode] = []
    last_open = 0
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type != "code":
            continue
        if "hide-input" not in cell.metadata.get("tags", ()):
            last_open = len(cells) - 1
        owners = [output.get("metadata", {}).get(FIGURE_KEY) for output in cell.outputs]
        cell.outputs = [out for out, owner in zip(cell.outputs, owners, strict=True) if not owner]
        for figure in dict.fromkeys(filter(None, owners)):
            cells.insert(last_open, new_markdown_cell(target(anchor(name, "code", figure))))
            cells.append(new_markdown_cell(figures.box(name, figure, record["figures"][figure])))
    return cells


def chapter(file: Path, records: Mapping[str, Record]) -> NotebookNode:
    """Return a chapter with its committed prose, and the outputs of this build's run."""
    name, notebook = file.stem, nbformat.read(file, 4)
    executed = nbformat.read(RUNS / name / "notebook.ipynb", 4)
    for cell, run in zip(code_cells(notebook), code_cells(executed), strict=True):
        cell.outputs = run.outputs
    enrich.fold_solutions(notebook)
    notebook.cells = _with_boxes(name, notebook, records[name])
    notebook.cells.append(new_markdown_cell(figures.signposts(name, records[name])))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = as_myst(cell.source, file, records, {})
    return notebook
