"""Renew all that is committed but computed: outputs, numbers, verdicts and generated pages."""

import asyncio
import dataclasses
import json
import shutil
from collections.abc import Sequence
from pathlib import Path

import nbformat

from booktools import BOOK, ROOT
from booktools.checks import scorecard
from booktools.checks.claims import load_paper, paper_keys
from booktools.checks.scoring import Result
from booktools.commands import figure_numbers
from booktools.commands.rerun import defaults
from booktools.site import execution, harvest, prose
from parasitoids.book.book_run import BookRun

#: Where a refreshed chapter's pictures and tables are left, to be looked at.
FOLDER = ROOT / "_build" / "refreshed"


def _write_json(file: Path, content: object) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps(content, indent=1, ensure_ascii=False)
    file.write_text(text + "\n", encoding="utf-8", newline="\n")


def expected_run(name: str, values: dict[str, str]) -> BookRun:
    """Return the record of the book's run that a chapter's parameters and paper call for."""
    parameters = json.loads(json.dumps(defaults(BOOK / f"{name}.ipynb")))
    if name not in paper_keys():
        return BookRun(parameters=parameters, values=values)
    paper = load_paper(name)
    statuses = {str(number): figure.status for number, figure in paper.figures.items()}
    return BookRun(paper.title, statuses, parameters, values)


def _keep_results(key: str, results: dict[str, Result]) -> None:
    file = scorecard.results_file(key)
    old = scorecard.committed(key).results if file.exists() else {}
    for name, result in results.items():
        if name in old and old[name]["verdict"] != result["verdict"]:
            print(f"  claim {name}: {old[name]['verdict']} -> {result['verdict']}")
    _write_json(file, results)


def _run_chapter(name: str) -> None:
    """Execute a chapter in place, and keep its numbers, its figures' summaries and its verdicts."""
    before = BookRun.load(name)
    # The chapter reads this file as it runs.
    _write_json(BookRun.file(name), dataclasses.asdict(expected_run(name, before.values)))
    folder, lines = FOLDER / name, [execution.RECORD, execution.TABLES, figure_numbers.SUMMARIES]
    try:
        notebook = asyncio.run(execution.execute(name, lines, folder))
    finally:
        _write_json(BookRun.file(name), dataclasses.asdict(before))
    record = harvest.read_record(folder)
    _write_json(BookRun.file(name), dataclasses.asdict(expected_run(name, record["values"])))
    figure_numbers.commit(name, folder)
    if name in paper_keys():
        _keep_results(name, record["claims"])
    nbformat.write(notebook, BOOK / f"{name}.ipynb")


def refresh(names: Sequence[str], *, execute: bool) -> None:
    """Execute these chapters, if asked to, and write the computed text into them."""
    for name in names if execute else ():
        _run_chapter(name)
    for name in names:
        notebook = prose.filled_notebook(name, execution.read(name))
        nbformat.write(notebook, BOOK / f"{name}.ipynb")


def refresh_pages(*, execute: bool) -> None:
    """Write the computed text into the other pages and the README, and renew their picture."""
    if execute:
        folder = FOLDER / execution.FRONT_PAGE
        asyncio.run(execution.execute(execution.FRONT_PAGE, [], folder))
        shutil.copy(folder / "overview.preview.png", BOOK / "overview.png")
    for file, text in prose.filled_files().items():
        file.write_text(text, encoding="utf-8", newline="\n")
