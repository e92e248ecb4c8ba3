"""Every chapter's structure and parameters. nbval and tests/chapter_run.py execute them besides."""

import ast
import re

import nbformat
import pytest
from nbconvert import HTMLExporter, ScriptExporter

from booktools import BOOK, ROOT, chapter_names
from booktools.checks.claims import load_paper, paper_keys
from booktools.commands import figure_numbers, rerun
from booktools.commands.refresh import expected_run
from booktools.site import execution
from booktools.site.harvest import HEADLINES
from parasitoids.book.book_run import BookRun
from parasitoids.book.chapter import FIGURE_KEY, NOTICE
from tests.chapter_run import figures_in, plain_text

each_chapter = pytest.mark.parametrize("name", chapter_names())
#: The figures that show no numbers.
DIAGRAMS = {("primer", "life-cycle"), ("hochberg1996", "year")}


def code_cells(name):
    return execution.code_cells(execution.read(name))


def outputs(cells):
    return [output for cell in cells for output in cell.outputs]


@each_chapter
def test_the_first_code_cell_holds_only_the_parameters(name):
    tagged = ["parameters" in cell.metadata.get("tags", ()) for cell in code_cells(name)]
    assert tagged[0]
    assert sum(tagged) == 1
    statements = ast.parse(rerun.parameters_cell(BOOK / f"{name}.ipynb")).body
    assert {type(statement) for statement in statements} == {ast.Assign}


@each_chapter
def test_the_outputs_come_from_one_clean_run_of_the_books_parameters(name):
    """nbval passes a notebook whose outputs were stripped."""
    cells, stored = code_cells(name), BookRun.load(name)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert stored == expected_run(name, stored.values)
    for output in outputs(cells):
        assert output.output_type != "error"
        assert output.get("name") != "stderr", output.text
        assert NOTICE not in plain_text(output)


@each_chapter
def test_every_figure_is_shown_with_its_table_and_has_committed_numbers(name):
    for output in outputs(code_cells(name)):
        if any(kind.startswith("image/") for kind in output.get("data", ())):
            assert FIGURE_KEY in output.metadata, "show figures with Chapter.show"
    committed = figure_numbers.committed(name)
    assert list(committed) == figures_in(outputs(code_cells(name))) != []
    for figure, summary in committed.items():
        has_table = any(title.startswith("table / ") for title in summary)
        assert has_table != ((name, figure) in DIAGRAMS), figure


@each_chapter
def test_a_chapter_is_in_the_contents_and_imports_none_of_the_books_tools(name):
    assert re.search(rf"file: book/{name}$", (ROOT / "_toc.yml").read_text(), re.MULTILINE)
    assert not [cell.source for cell in code_cells(name) if "booktools" in cell.source]


def test_the_chapters_show_all_32_figures_the_headlines_and_the_evidence_of_every_reading():
    papers = list(map(load_paper, paper_keys()))
    assert sum(len(paper.figures) for paper in papers) == 32
    for paper in papers:
        shown = figure_numbers.committed(paper.key)
        assert {*map(str, paper.figures)} <= {*shown}
        assert {reading.evidence for reading in paper.readings.values()} <= {*shown, *paper.claims}
    assert all(figure in figure_numbers.committed(key) for key, figure in HEADLINES)


def test_nbconvert_keeps_the_alt_text_and_writes_a_python_script():
    notebook = nbformat.read(BOOK / "hassell2000.ipynb", 4)
    assert 'alt="Left: oscillations grow' in HTMLExporter().from_notebook_node(notebook)[0]
    assert ScriptExporter().from_notebook_node(notebook)[1]["output_extension"] == ".py"
