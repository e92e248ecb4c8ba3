"""Rerun a chapter with a reader's parameters."""

import ast
import asyncio
import contextlib
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

import nbformat
import papermill
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from booktools import TaskError
from booktools.site import execution
from parasitoids.book.chapter import NOTICE
from parasitoids.models._checks import one_of

#: A reader gets every figure in every format.
_IMAGES = "harvest.write_images(chapter, {folder}, harvest.KINDS)"
_WORDS = {"true": True, "false": False, "none": None}


class _Kernel(execution.EncryptedKernel):
    """Has a moment to finish papermill's last request.

    Shutting down begins with an interrupt, which a kernel still at work reports as an error.
    """

    async def shutdown_kernel(self, now: bool = False) -> None:  # type: ignore[override]
        await asyncio.sleep(0.5)
        await super().shutdown_kernel(now=now)


def parameters_cell(file: Path) -> str:
    """Return the source of a chapter's parameters."""
    cells = nbformat.read(file, 4).cells
    return next(cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))


def defaults(file: Path) -> dict[str, object]:
    """Return a chapter's parameters and their committed values."""
    values: dict[str, object] = {}
    exec(parameters_cell(file), {}, values)
    return values


def parse_value(name: str, text: str, default: object) -> object:
    """Read a parameter as Python would, except that text needs no quotes."""
    text = text.strip()
    if isinstance(default, str):
        return text
    value: object = _WORDS.get(text.lower(), text)
    for parse in (float, ast.literal_eval):
        with contextlib.suppress(ValueError, SyntaxError):
            value = parse(text)
    for kinds in ({bool}, {int, float}, {list, tuple}):
        if type(default) in kinds and type(value) not in kinds:
            raise TaskError(f"{name} takes a value like {default!r}; got {text!r}")
    return list(value) if isinstance(value, tuple) else value  # papermill would quote a tuple


def rerun(
    file: Path, parameters: Mapping[str, object], folder: Path, lines: Iterable[str] = ()
) -> NotebookNode:
    """Execute a chapter into ``folder``, with progress bars on stderr, and return the result.

    ``lines`` then harvest it, into a folder of its own name within that one.
    """
    known = defaults(file)
    for name in parameters:
        try:
            one_of(f"a parameter of {file.stem}", name, known)
        except ValueError as error:
            raise TaskError(error) from None
    result = folder / file.name
    if result.resolve() == file.resolve():
        raise TaskError(f"an output folder of {folder} would overwrite the chapter itself")
    notebook = nbformat.read(file, 4)
    notebook.cells.append(new_code_cell(execution.harvest_code(lines, folder / file.stem)))
    try:
        (folder / file.stem).mkdir(parents=True, exist_ok=True)
        notebook = papermill.execute_notebook(
            notebook,
            result,
            dict(parameters),
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,
            kernel_manager_class=_Kernel,
        )
    except papermill.PapermillExecutionError as error:
        raise TaskError(f"{error.ename}: {error.evalue}\nThe traceback is in {result}") from None
    except OSError as error:
        raise TaskError(error) from None
    if any(cell.metadata.papermill.status != "completed" for cell in notebook.cells):
        raise TaskError(f"interrupted; {result} is incomplete")  # papermill swallows Ctrl-C
    notebook.cells.pop()
    notebook.metadata.papermill.pop("input_path", None)  # it would hold the whole notebook again
    return notebook


def _is_progress(output: NotebookNode) -> bool:
    return output.get("name") == "stderr" and "\r" in output.text


def rerun_and_report(file: Path, pairs: Iterable[tuple[str, str]], folder: Path) -> None:
    """Rerun a chapter, print its results, and save its figures and their tables beside it."""
    known = defaults(file)
    parameters = {name: parse_value(name, text, known.get(name)) for name, text in pairs}
    notebook = rerun(file, parameters, folder, [execution.TABLES, _IMAGES])
    notices = []
    for cell in execution.code_cells(notebook):
        cell.outputs = [output for output in cell.outputs if not _is_progress(output)]
        for output in cell.outputs:
            data = output.get("data", {})
            text = output.text if output.get("name") == "stdout" else data.get("text/plain", "")
            if text.startswith(NOTICE):
                notices.append(data["text/html"])
                if len(notices) > 1:
                    continue
            if text and "image/png" not in data:
                print(text.rstrip())
    # The first notice goes above the summary too, which precedes the parameters.
    notebook.cells[:0] = map(new_markdown_cell, notices[:1])
    nbformat.write(notebook, folder / file.name)
    print(f"\nWrote {folder / file.name}, and its figures in {folder / file.stem}")
