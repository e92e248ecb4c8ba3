"""How the chapters are tested. pyproject.toml loads this, for they lie outside tests/.

nbval runs each cell and compares its text. The tests in ``tests/chapter_run.py`` then go on in the
same kernel, as a reader does after Run All.
"""

import gc
from functools import partial

import pytest
from nbval.kernel import start_new_kernel
from nbval.plugin import IPyNbFile

from tests import chapter_run


class AfterRunAll(pytest.Item):
    def __init__(self, *, test, **more):
        super().__init__(name=test.__name__, **more)
        self.test = test

    def runtest(self):
        self.test(chapter_run.Run(self.parent))

    def reportinfo(self):
        return self.path, None, self.name


def _then_our_own(collect):
    def collect_all(file):
        yield from collect(file)
        for test in chapter_run.tests_of(file.path.stem):
            yield AfterRunAll.from_parent(file, test=test)

    return collect_all


def _execute_with_history(kernel, source, allow_stdin=None):
    """Run a cell as Jupyter does. Without history, a closing semicolon would hide no output."""
    return kernel.kc.execute(source, allow_stdin=allow_stdin, stop_on_error=False)


def pytest_configure(config):
    patch = pytest.MonkeyPatch()
    patch.setattr(IPyNbFile, "collect", _then_our_own(IPyNbFile.collect))
    patch.setattr("nbval.kernel.RunningKernel.execute_cell_input", _execute_with_history)
    # That history is kept in memory, and out of the user's own.
    start = partial(start_new_kernel, extra_arguments=["--HistoryManager.hist_file=:memory:"])
    patch.setattr("nbval.kernel.start_new_kernel", start)
    config.add_cleanup(patch.undo)


def pytest_collectstart(collector):
    if collector.path.suffix == ".ipynb":
        collector.skip_compare += ("text/html",)  # each such output has a plain text too


def _likely_length(item):
    """Rank chapters first and small files last, so that the workers finish together."""
    is_slow = bool(item.get_closest_marker("slow"))
    return item.path.suffix == ".ipynb", is_slow, item.path.stat().st_size


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep each file on one worker, but for the slow tests, and start with the longest jobs."""
    for item in items:
        if not item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}.{item.path.stem}"))
    items.sort(key=_likely_length, reverse=True)


def pytest_collection_finish():
    gc.freeze()  # all that is loaded by now stays, so the garbage collector need not visit it


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    with pytest.MonkeyPatch.context() as patch:
        if item.path.suffix == ".ipynb":  # the kernel starts now
            patch.setenv("PARASITOIDS_PROGRESS", "0")
        return (yield)
