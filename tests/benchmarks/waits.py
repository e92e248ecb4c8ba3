"""What a reader waits for, timed on a copy of the last commit, from an empty compile cache."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from booktools import ROOT
from booktools.checks.claims import paper_keys
from booktools.commands.environment import PYTHON

#: The checkouts take turns at the shorter jobs, this many times.
TURNS = 3
#: The time runs from the start of the notebook's kernel to its end.
RUN_ALL = """
import time, nbclient, nbformat
notebook, start = nbformat.read("book/{}.ipynb", 4), time.perf_counter()
nbclient.execute(notebook)
print(time.perf_counter() - start)
"""


class Copy:
    """A copy of a checkout. It runs with that checkout's packages, but has a cache of its own."""

    def __init__(self, checkout: Path, folder: Path) -> None:
        self.name, self.root, self.cache = str(checkout), folder / "project", folder / "cache"
        self.python = sys.executable if checkout == ROOT else checkout / PYTHON.relative_to(ROOT)
        if not Path(self.python).exists():
            sys.exit(f"First run `python3 run.py setup` in {checkout}.")
        clone = ["git", "-c", "advice.detachedHead=false", "clone", "--quiet"]
        subprocess.run([*clone, checkout, self.root], check=True)
        subprocess.run([self.python, "-m", "compileall", "-q", self.root / "src"], check=True)

    def output(self, *arguments: str) -> str:
        settings = {"PYTHONPATH": str(self.root / "src"), "NUMBA_CACHE_DIR": str(self.cache)}
        settings["JUPYTER_PATH"] = str(Path(self.python).parents[1] / "share" / "jupyter")
        done = subprocess.run(
            [self.python, *arguments],
            cwd=self.root,
            env=os.environ | settings,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{self.name} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
        return done.stdout

    def seconds(self, *arguments: str) -> float:
        start = time.perf_counter()
        self.output(*arguments)
        return time.perf_counter() - start

    def readme(self) -> float:
        text = (self.root / "README.md").read_text(encoding="utf-8")
        return self.seconds("-c", re.findall(r"```python\n(.*?)```", text, re.DOTALL)[0])

    def chapter(self, name: str) -> float:
        return float(self.output("-c", RUN_ALL.format(name)))

    def run(self, command: str) -> float:
        return self.seconds("run.py", "--no-venv", command)

    def rebuild(self) -> float:
        chapter = self.root / "book" / "hochberg1992.ipynb"
        text = chapter.read_text(encoding="utf-8")
        chapter.write_text(text.replace("# Hochberg", "# On Hochberg", 1), encoding="utf-8")
        return self.seconds("run.py", "--no-venv", "book", "--reuse")


def _time(
    work: str, copies: Sequence[Copy], jobs: Sequence[Callable[[Copy], float]], turns: int = 1
) -> None:
    """Print the mean time that each copy takes for these jobs. They take turns at each one."""
    totals = dict.fromkeys(copies, 0.0)
    for _ in range(turns):
        for copy in copies:
            shutil.rmtree(copy.cache, ignore_errors=True)
        for job in jobs:
            for copy in copies:
                totals[copy] += job(copy) / turns
    ours, *others = totals.values()
    print(f"{work}, from an empty cache\n  {ours:.1f} s", flush=True)
    for copy, theirs in zip(copies[1:], others, strict=True):
        print(f"  {theirs / ours:.2f}× against {copy.name}, which takes {theirs:.1f} s", flush=True)


def report(topic: str, checkouts: Sequence[Path]) -> None:
    """Time one topic in the first checkout, and compare it with any others."""
    with tempfile.TemporaryDirectory() as folder:
        copies = [Copy(root, Path(folder, str(i))) for i, root in enumerate(checkouts)]
        if topic == "readme":
            _time("the README's example", copies, [Copy.readme], TURNS)
        elif topic == "chapters":
            jobs = [partial(Copy.chapter, name=key) for key in paper_keys()]
            _time("the five papers' chapters, one after another", copies, jobs, TURNS)
        else:
            _time(f"run.py {topic}", copies, [partial(Copy.run, command=topic)])
        if topic == "book":
            print(f"a rebuild after a change to prose\n  {copies[0].rebuild():.1f} s")
