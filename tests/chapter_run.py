"""Tests of a chapter that has just been run to its end, in the kernel that ran it."""

import json
import tempfile
import tomllib
from pathlib import Path

import nbformat
import papermill
import pytest

from booktools import ROOT
from booktools.checks import scorecard
from booktools.checks.claims import paper_keys
from booktools.commands import figure_numbers
from booktools.site import execution, harvest
from parasitoids.book.book_run import BookRun
from parasitoids.book.chapter import FIGURE_KEY, NOTICE

ADVICE = "If that is meant, look at the result and accept it with `run.py refresh`."
#: Once every picture has been rendered, a test that reads only what is drawn can spare that.
NO_RENDERING = "import parasitoids.book.pictures as _p; _p.preview = lambda *_: b''"
WORDS_OF_A_FIGURE = """
import matplotlib.text
shown = chapter.figures[{name!r}]
texts = [text.get_text() for text in shown.figure.findobj(matplotlib.text.Text)]
print(*texts, shown.caption, shown.source, sep="\\n")
"""


def case(name):
    """Return a chapter's trial parameters and edits, from ``tests/notebook_cases``."""
    return tomllib.loads((ROOT / f"tests/notebook_cases/{name}.toml").read_text(encoding="utf-8"))


def figures_in(outputs):
    names = (output.get("metadata", {}).get(FIGURE_KEY) for output in outputs)
    return list(dict.fromkeys(filter(None, names)))


def plain_text(output):
    return output.get("data", {}).get("text/plain", "")


class Run:
    def __init__(self, file):
        self.file, self.name = file, file.path.stem
        self.cells = execution.code_cells(nbformat.read(file.path, 4))

    def execute(self, source):
        """Run some code, and return what it displays and prints."""
        messages = []
        reply = self.file.kernel.kc.execute_interactive(source, output_hook=messages.append)
        if reply["content"]["status"] != "ok":
            pytest.fail("\n".join([source, *reply["content"]["traceback"]]), pytrace=False)
        kinds = ("display_data", "execute_result", "stream")
        return [message["content"] for message in messages if message["msg_type"] in kinds]

    def harvested(self, line, read):
        with tempfile.TemporaryDirectory() as folder:
            self.execute(execution.harvest_code([line], Path(folder)))
            return read(Path(folder))

    def complaints(self):
        def read(folder):
            return list(figure_numbers.complaints(self.name, folder))

        return self.harvested(figure_numbers.SUMMARIES, read)

    def captions(self):
        code = "print([(each.caption, each.source) for each in chapter.figures.values()])"
        return "".join(output["text"] for output in self.execute(code))


def figures_have_their_committed_numbers(run):
    if complaints := run.complaints():
        pytest.fail("\n".join([*complaints, ADVICE]), pytrace=False)


def numbers_and_verdicts_are_the_committed_ones(run):
    record = run.harvested(execution.RECORD, harvest.read_record)
    pairs = [(BookRun.load(run.name).values, record["values"])]
    if run.name in paper_keys():
        pairs.append((scorecard.committed(run.name).results, record["claims"]))
    changes = [
        f"{name}: was {old.get(name)}, is {new.get(name)}"
        for old, new in pairs
        for name in {**old, **new}
        if old.get(name) != new.get(name)
    ]
    if changes:
        pytest.fail("\n".join([*changes, ADVICE]), pytrace=False)


def every_drawing_cell_can_be_run_again(run):
    run.execute(NO_RENDERING)
    captions = run.captions()
    for cell in reversed(run.cells):
        if names := figures_in(cell.outputs):
            outputs = run.execute(cell.source)
            pictures = [output for output in outputs if "image/png" in output.get("data", {})]
            assert figures_in(outputs) == names, cell.source
            assert len(pictures) == len(names), cell.source
    complaints = run.complaints()
    assert not complaints, "\n".join(["Run again, a figure differs.", *complaints])
    assert run.captions() == captions, "run again, a caption or a source differs"


def an_edited_cell_gives_a_figure_that_says_so(run):
    for edit in case(run.name)["edit"]:
        (first,) = (index for index, cell in enumerate(run.cells) if edit["old"] in cell.source)
        (last,) = (i for i, c in enumerate(run.cells) if edit["figure"] in figures_in(c.outputs))
        assert "hide-input" not in run.cells[first].metadata.get("tags", ()), "edit an open cell"
        for cell in run.cells[first : last + 1]:
            run.execute(cell.source.replace(edit["old"], edit["new"]))
        words = "".join(
            output["text"] for output in run.execute(WORDS_OF_A_FIGURE.format(name=edit["figure"]))
        )
        assert all(text in words for text in edit["says"]), words
        assert not any(text in words for text in edit["no_longer_says"]), words


def changed_parameters_change_the_results_and_every_figure_says_so(run):
    parameters, changed = case(run.name)["parameters"], case(run.name)["expect"]["changed"]
    notebook = papermill.execute_notebook(run.file.path, None, parameters, prepare_only=True)
    run.execute("%reset_selective -f .")
    cells = [run.execute(cell.source) for cell in execution.code_cells(notebook)]
    (printed,) = run.execute("import json; print(json.dumps(chapter.values), end='')")
    before, after = BookRun.load(run.name).values, json.loads(printed["text"])
    assert [value for value in changed if after[value] != before[value]] == changed != []
    for outputs in filter(figures_in, cells):
        notices = [text for text in map(plain_text, outputs) if text.startswith(NOTICE)]
        assert len(notices) == len(figures_in(outputs))
        assert all(f"{parameter} = " in notices[0] for parameter in parameters)
    comparison = plain_text(cells[-1][-1])
    assert any(before[value] in comparison and after[value] in comparison for value in changed)


def tests_of(name):
    """Return a chapter's tests, in an order in which none spoils the next."""
    tests = [
        figures_have_their_committed_numbers,
        numbers_and_verdicts_are_the_committed_ones,
        every_drawing_cell_can_be_run_again,
    ]
    if name in paper_keys():
        tests.append(an_edited_cell_gives_a_figure_that_says_so)
    return [*tests, changed_parameters_change_the_results_and_every_figure_says_so]
