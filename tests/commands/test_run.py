"""The commands of run.py that set up, rerun and refresh."""

import math
import os
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from booktools import ROOT, TaskError
from booktools.commands import browser, environment
from booktools.commands.rerun import parse_value, rerun, rerun_and_report
from booktools.site.execution import METADATA
from tests.tiny_book import CELLS, TinyBook


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    book = TinyBook(tmp_path_factory.mktemp("project"))
    done = book.run("refresh")
    assert done.returncode == 0, done.stderr
    return book


@pytest.fixture
def book(refreshed, tmp_path):
    """A copy of the refreshed book, which a test may change."""
    book = TinyBook(tmp_path / "project")
    shutil.copytree(refreshed.root, book.root, dirs_exist_ok=True)
    return book


def test_chapter_reruns_a_copy_and_reads_files_from_the_users_folder(book, tmp_path):
    before = book.chapter.read_bytes()
    (tmp_path / "007").write_text("my own counts")
    options = "-p", "growth", "4", "-p", "counts", "007"
    # That is the encoding of redirected output on Windows. It has no λ.
    done = book.run("chapter", "toy1900", *options, cwd=tmp_path, PYTHONIOENCODING="cp1252")
    assert done.returncode == 0, done.stderr
    assert r"Growth, \u03bb." in done.stdout
    assert "my own counts" in done.stdout
    assert done.stderr.strip() == "counting"
    assert book.chapter.read_bytes() == before
    notebook = nbformat.read(book.root / "output/toy1900.ipynb", 4)
    notice, _, prose = (cell.source for cell in notebook.cells[:3])
    assert "growth = 4 (the book has 2.0); counts = '007' (the book has '')" in notice
    assert '<span data-value="growth">2.00</span> here.' in prose
    assert done.stdout.split("Key number")[1].splitlines()[1].split() == ["Growth", "2.00", "4.00"]
    (drawing,) = (cell for cell in notebook.cells if cell.source.startswith("# Draw"))
    picture, _, beneath = (output.data for output in drawing.outputs)
    assert "image/png" in picture
    assert "the text describes the book's run" in beneath["text/plain"]
    assert not any("booktools" in cell.source for cell in notebook.cells)
    assert "stderr" not in {o.get("name") for c in notebook.cells for o in c.get("outputs", ())}
    assert "rerun with growth = 4" in (book.root / "output/toy1900/1.svg").read_text("utf-8")
    assert pd.read_csv(book.root / "output/toy1900/1.csv").hosts.tolist() == [1, 4]
    assert (book.root / "output/toy1900/1.png").read_bytes().startswith(b"\x89PNG")
    assert (book.root / "output/toy1900/1.pdf").read_bytes().startswith(b"%PDF")


#: On a busy machine, a kernel may still be at work on a request that it has just answered.
LINGERING = """
import time
handlers = get_ipython().kernel.shell_handlers
async def linger(*message, answer=handlers["kernel_info_request"]):
    await answer(*message)
    time.sleep(0.05)
handlers["kernel_info_request"] = linger
"""


def test_a_rerun_ends_quietly_though_its_kernel_lingers(tmp_path, capfd):
    cell = new_code_cell(LINGERING)
    parameters = new_code_cell("growth = 2", metadata={"tags": ["parameters"]})
    nbformat.write(new_notebook(cells=[parameters, cell], metadata=METADATA), tmp_path / "a.ipynb")
    rerun(tmp_path / "a.ipynb", {}, tmp_path / "output")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["toy1900", "-p", "growth", "-1e-3"], "growth must be positive; got -0.001"),
        (["toy1901"], "the chapters are toy1900"),
    ],
)
def test_chapter_refuses_in_words(refreshed, arguments, message):
    done = refreshed.run("chapter", *arguments)
    assert done.returncode != 0
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("changes", "folder", "message"),
    [
        ([("grwth", "3")], "output", "one of growth, counts; got 'grwth'"),
        ([("growth", "fast")], "output", "growth takes a value like 2.0; got 'fast'"),
        ([], "book", "would overwrite the chapter"),
    ],
)
def test_a_rerun_is_refused_before_it_starts(refreshed, changes, folder, message):
    with pytest.raises(TaskError, match=message):
        rerun_and_report(refreshed.chapter, changes, refreshed.root / folder)


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [
        ("3", 2.0, 3),
        ("1e5", 100, 1e5),
        ("10_000", 100, 10_000),
        ("inf", 0.5, math.inf),
        ("false", True, False),
        ("0.1,0.5", [1.0], [0.1, 0.5]),
        ("my data.csv", None, "my data.csv"),
        ("2003", "", "2003"),
    ],
)
def test_values_are_read_like_their_defaults(text, default, value):
    assert repr(parse_value("name", text, default)) == repr(value)


def test_refresh_writes_the_computed_text(refreshed):
    text = "".join(cell.source for cell in nbformat.read(refreshed.chapter, 4).cells)
    for words in ("[May (1978)](https://doi.org/10.2307/3674)", "[(1)]", r"\tag{1}", "Exercise 1"):
        assert words in text
    assert "- Births make hosts increase." in text
    assert "This is not the book's run" not in refreshed.chapter.read_text(encoding="utf-8")
    assert ">2.00</span>" in (refreshed.root / "README.md").read_text()
    card = (refreshed.root / "book/scorecard.md").read_text(encoding="utf-8")
    assert "not reproduced</strong> Hosts triple." in card


def test_refresh_is_repeatable_and_names_a_verdict_that_has_changed(book):
    before = book.chapter.read_bytes()
    book.edit("src/booktools/checks/toy1900/claims.toml", "minimum = 3", "minimum = 1")
    assert "claim triples: not reproduced -> reproduced" in book.run("refresh", "toy1900").stdout
    assert book.chapter.read_bytes() == before


def test_the_tests_catch_a_wrong_drawing_a_new_verdict_and_a_cell_that_cannot_be_rerun(book):
    for file in ("pyproject.toml", "tests/plugin.py", "tests/chapter_run.py"):
        shutil.copy(ROOT / file, book.root / file)
    book.edit("book/toy1900.ipynb", "table.year, table.hosts", "table.hosts, table.year")
    book.edit("book/toy1900.ipynb", "chapter.finish(", "table = table[:1]; chapter.finish(")
    book.edit("book/toy1900.ipynb", "{len(table)} years", "2 years")
    book.edit("src/booktools/checks/toy1900/claims.toml", "minimum = 3", "minimum = 1")
    printed = book.run("test", "-n0", "book").stdout
    assert "Figure '1' of toy1900 has changed" in printed
    assert "triples: was" in printed
    assert "FAILED book/toy1900.ipynb::every_drawing_cell" in printed
    assert "FAILED book/toy1900.ipynb::an_edited_cell" in printed
    assert " 4 failed, " in printed


@pytest.mark.skipif(os.name == "nt", reason="needs a shell script")
def test_a_chromium_that_cannot_start_is_reported_in_words(tmp_path, monkeypatch):
    program = tmp_path / "chromium"
    program.write_text("#!/bin/sh\necho 'the snap is missing' >&2\nexit 1\n")
    program.chmod(0o755)
    monkeypatch.setenv(browser.CHROMIUM_SETTING, str(program))
    with (
        pytest.raises(TaskError, match=r"(?s)did not start.*PARASITOIDS_CHROMIUM"),
        browser.launched(),
    ):
        pass


def test_a_failed_refresh_leaves_the_notebook_and_its_record_alone(book):
    book.write_chapter(CELLS[0].replace("growth = 2.0", "growth = 5.0"), "1 / 0")
    files = book.chapter, book.root / "data/chapters/toy1900.json"
    before = [file.read_bytes() for file in files]
    done = book.run("refresh")
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stderr
    assert [file.read_bytes() for file in files] == before


def test_an_old_python_is_told_so():
    pretend = "import runpy, sys; sys.version_info = (3, 10, 0); runpy.run_path('run.py')"
    done = subprocess.run([sys.executable, "-c", pretend], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("parasitoids needs Python 3.11 or later")


def test_run_needs_only_the_standard_library_to_begin():
    assert subprocess.run([sys.executable, "-S", ROOT / "run.py", "--help"]).returncode == 0


def test_setup_installs_again_only_after_a_failure_or_a_new_lock(tmp_path, monkeypatch):
    for name in ("LOCK", "PYTHON", "_STAMP"):
        monkeypatch.setattr(environment, name, tmp_path / name)
    environment.PYTHON.touch()

    def installs(lock, pip_status=0):
        commands = []

        def run(command, **options):
            commands.append(command)
            return subprocess.CompletedProcess(command, pip_status, "ERROR: it broke")

        monkeypatch.setattr(environment, "call", lambda *command: 0)
        monkeypatch.setattr(environment.subprocess, "run", run)
        environment.LOCK.write_text(lock)
        environment.setup()
        return any("--require-hashes" in command for command in commands)

    with pytest.raises(TaskError, match=r"(?s)did not finish.*it broke"):
        installs("old", pip_status=1)
    assert [installs("old"), installs("old"), installs("new")] == [True, False, True]


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("ERROR: No matching distribution found for llvmlite==0.50.0", "llvmlite==0.50.0 has no"),
        ("NewConnectionError(...)\nERROR: No matching distribution found for a==1", "reached"),
        ("ERROR: Could not install packages: [Errno 28] No space left on device", "disk is full"),
        ("ERROR: THESE PACKAGES DO NOT MATCH THE HASHES FROM THE REQUIREMENTS FILE", "checksum"),
        ("ERROR: [WinError 5] Access is denied", "cannot be written"),
    ],
)
def test_a_failed_install_names_its_cause(output, cause):
    assert cause in environment.cause_of(output)
