"""Write into the book's Markdown all that nobody should type.

That is computed numbers, the words of citations, the numbers of equations and exercises, whole
passages such as the scorecard, and a chapter's first lines and references.
``book/contributing.md`` lists the markers that are filled.
"""

import copy
import itertools
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from pybtex.backends.plaintext import Backend
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text
from pybtex.style.formatting.plain import Style

import parasitoids
from booktools import BOOK, ROOT, TaskError, chapter_names
from booktools.checks import scorecard
from booktools.checks.claims import load_paper, paper_keys
from booktools.site import citation, scorecard_pages
from booktools.site.enrich import CITATION, EQUATION, EQUATION_LINK, VALUE
from booktools.site.markdown import plain
from parasitoids.book.book_run import BookRun

#: How a chapter's first lines say to install the package, where the build knows no address.
INSTALL = "get a copy of the book's repository, and run `%pip install path/to/the/copy` in a cell."
_FIRST_LINES = (
    f"<small>This notebook needs version {parasitoids.__version__} of the `parasitoids` package, "
    f"which is not on PyPI. If it is missing, {INSTALL} The text describes the book's run, and a "
    "notice will tell you if your parameters differ. The folded cells draw the figures: open one "
    "to change it, and run it again.</small>"
)
#: The tags of the cells that are written whole. The site leaves them out.
_WRITTEN = {"install", "references"}
#: The tags of the cells whose code Jupyter, VS Code and Colab should fold, as the site does.
_FOLDED = {"hide-input", "solution"}
_PASSAGE = re.compile(r"<!-- begin (?P<name>[\w-]+) -->.*?<!-- end (?P=name) -->", re.DOTALL)

#: The numbers that each chapter hands to the prose.
Values = Mapping[str, Mapping[str, str]]
#: What writes each computed passage, by its name.
Writers = Mapping[str, Callable[[], str]]


@cache
def _entries() -> Mapping[str, Entry]:
    return parse_file(BOOK / "references.bib").entries


def _entry(key: str) -> Entry:
    if key not in _entries():
        raise TaskError(f"references.bib has no entry {key!r}")
    return _entries()[key]


def _authors(entry: Entry) -> str:
    people = entry.persons["author"]
    names = [str(Text.from_latex(" ".join(p.prelast_names + p.last_names))) for p in people]
    return f"{names[0]} et al." if len(names) > 2 else " and ".join(names)


def _doi_link(doi: str) -> str:
    return "https://doi.org/" + doi.replace("(", "%28").replace(")", "%29")


def _with_citations(text: str, fallback: str) -> str:
    """Write each citation's words. One with no DOI links to ``fallback``."""

    def written(match: re.Match[str]) -> str:
        links = []
        for entry in map(_entry, match["keys"].split(",")):
            year, doi = entry.fields["year"], entry.fields.get("doi")
            words = f" ({year})" if match["form"] == "t" else f", {year}"
            links.append(f"[{_authors(entry)}{words}]({_doi_link(doi) if doi else fallback})")
        cited = f"({'; '.join(links)})" if match["form"] == "p" else "; ".join(links)
        return f'<span data-cite-{match["form"]}="{match["keys"]}">{cited}</span>'

    return CITATION.sub(written, text)


@cache
def _style() -> Style:
    return Style()  # slow to make, for it searches every installed package for plugins


def _references(keys: Iterable[str]) -> str:
    lines = []
    for entry in sorted(map(_entry, keys), key=lambda e: (_authors(e), e.fields["year"], e.key)):
        text = _style().format_entry("", entry).text.render(Backend()).replace("\xa0", " ")
        if doi := entry.fields.get("doi"):
            text = text.replace(f"doi:{doi}", f"[doi:{doi}]({_doi_link(doi)})")
        lines.append(f"- {text}")
    return "\n".join(lines)


def _tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", ()))


def _prose(notebook: NotebookNode) -> str:
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def _equations(notebook: NotebookNode) -> dict[str, int]:
    found = EQUATION.finditer(_prose(notebook))
    return {match["label"]: number for number, match in enumerate(found, 1)}


def _with_equations(text: str, own: Mapping[str, int]) -> str:
    def tagged(match: re.Match[str]) -> str:
        head = f'<a id="equation-{match["label"]}"></a>'
        return f"{head}\n\n$$\n{match['body']}\n\\tag{{{own[match['label']]}}}\n$$"

    def linked(match: re.Match[str]) -> str:
        page, label = match["page"], match["label"]
        numbers = _equations(nbformat.read(BOOK / page, 4)) if page else own
        if label not in numbers:
            raise TaskError(f"the prose refers to an equation {label!r}, which there is not")
        return f"[({numbers[label]})]({page}#equation-{label})"

    return EQUATION_LINK.sub(linked, EQUATION.sub(tagged, text))


def with_values(text: str, page: str, values: Values) -> str:
    """Write in the numbers that a page quotes, from its own chapter or from another."""

    def written(match: re.Match[str]) -> str:
        chapter, _, name = match["name"].rpartition("/")
        known = values.get(chapter or page, {})
        if name not in known:
            raise TaskError(f"{page} quotes {match['name']!r}, which no cell has glued")
        return f'<span data-value="{match["name"]}">{plain(known[name])}</span>'

    return VALUE.sub(written, text)


def with_passages(text: str, writers: Writers) -> str:
    """Write each marked passage that has a writer. Any other keeps its text."""

    def written(match: re.Match[str]) -> str:
        name = match["name"]
        if name not in writers:
            return match[0]
        return f"<!-- begin {name} -->\n\n{writers[name]()}\n\n<!-- end {name} -->"

    return _PASSAGE.sub(written, text)


def committed_values() -> Values:
    """Return the numbers of every chapter, as they were last refreshed."""
    return {name: BookRun.load(name).values for name in chapter_names()}


def _written_cell(tag: str, source: str) -> NotebookNode:
    return nbformat.v4.new_markdown_cell(source, metadata={"tags": [tag, "remove-cell"]})


def filled_notebook(name: str, notebook: NotebookNode) -> NotebookNode:
    """Return a copy of a chapter, with its prose and its folds up to date."""
    values, equations, exercises = committed_values(), _equations(notebook), itertools.count(1)
    writers = {"conclusions": lambda: scorecard_pages.conclusions_text(load_paper(name))}
    cells = [copy.deepcopy(cell) for cell in notebook.cells if not _tags(cell) & _WRITTEN]
    for cell in cells:
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        if _tags(cell) & _FOLDED:
            cell.metadata.update({"jupyter": {"source_hidden": True}, "cellView": "form"})
        if cell.cell_type == "markdown":
            text = with_values(with_passages(cell.source, writers), name, values)
            text = re.sub(r"(?m)(?<=^> \*\*Exercise )\d+", lambda _: str(next(exercises)), text)
            cell.source = _with_citations(_with_equations(text, equations), "#References")
    cells.insert(0, _written_cell("install", _FIRST_LINES))
    cited = (match["keys"] for match in CITATION.finditer(_prose(notebook)))
    if keys := {key for some in cited for key in some.split(",")}:
        cells.append(_written_cell("references", f"## References\n\n{_references(keys)}"))
    for index, cell in enumerate(cells):
        cell["id"] = f"cell-{index}"
    return nbformat.from_dict({**notebook, "cells": cells})


def filled_files() -> dict[Path, str]:
    """Return the README, the pages that are not chapters and the citation file, up to date."""
    papers, values = [scorecard.committed(key) for key in paper_keys()], committed_values()
    writers = {
        "summary": lambda: scorecard_pages.summary_text(papers),
        "scorecard": lambda: scorecard_pages.scorecard_text(papers, folded=False),
        "readings": lambda: scorecard_pages.readings_text(papers),
        "references": lambda: _references(_entries()),
        "citation": lambda: citation.citation_text(f"Version {parasitoids.__version__}"),
    }
    files = {}
    for file in (ROOT / "README.md", *sorted(BOOK.glob("*.md"))):
        text = with_passages(file.read_text(encoding="utf-8"), writers)
        text = _with_equations(with_values(text, file.stem, values), {})
        files[file] = _with_citations(text, "references.md")
    cff, version = ROOT / "CITATION.cff", f"version: {parasitoids.__version__}"
    files[cff] = re.sub(r"(?m)^version: .*", version, cff.read_text(encoding="utf-8"))
    return files
