"""A project with the real machinery and configuration around one small, made-up paper."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from booktools import ROOT
from booktools.checks.claims import paper_keys

CLAIMS = """
title = "Toy 1900"
figure = [{ number = 1, status = "simulated", subject = "A line" }]

[[reading]]
id = "slope"
where = "Eq. 1"
text = "The slope is *not* printed."
evidence = "1"

[[claim]]
id = "doubles"
where = "Fig. 1"
statement = "Hosts double | N* < $2 [always]."
expected = 2.0
readings = ["slope"]

[[claim]]
id = "triples"
where = "p. 2"
statement = "Hosts triple."
minimum = 3
note = "They cannot do both."

[[claim]]
id = "grows"
where = "Abstract"
statement = "Hosts increase."
above = 1
control = "no births"

[[claim]]
id = "counted-twice"
where = "p. 3"
statement = "Hosts go up."
merged_into = "grows"

[[conclusion]]
id = "growth"
statement = "Births make hosts increase."
claims = ["grows"]
"""
CHECKS = """
from booktools.checks.claims import Evidence


def evidence(page):
    growth = page.table("1").hosts.iloc[-1]
    grows = Evidence({"yearly": growth, "monthly": 0.9}, control=1.0)
    return {"doubles": growth, "triples": growth, "grows": grows}
"""
#: The real front page's figure takes long to simulate.
OVERVIEW = """
from matplotlib.figure import Figure
from parasitoids.book import Chapter


def show():
    chapter = Chapter("index")
    chapter.show(Figure(layout="none"), "overview", caption="Nothing.", alt="A blank.")
    return chapter
"""
CELLS = (
    "growth = 2.0\ncounts = ''",
    """
if growth < 0:
    raise ValueError(f"growth must be positive; got {growth}")

import matplotlib.pyplot as plt
import pandas as pd
from parasitoids.book import Chapter

chapter = Chapter("toy1900", seeds={"runs": 7}, parameters=globals())
if counts:
    import sys

    print(open(counts).read())
    print("\\rcounting", file=sys.stderr)
table = pd.DataFrame({"year": [0, 1], "hosts": [1, growth], "lost": ["never", None]})
""",
    """# Draw Fig. 1.
figure, axes = plt.subplots()
axes.plot(table.year, table.hosts, label=f"{len(table)} years")
axes.legend()
chapter.glue(growth=f"{growth:.2f}")
chapter.show(figure, "1", data=table, caption="Growth, λ.", alt="A rising line.", source="Made up.")
plt.savefig("mine.png", dpi=20)
assert plt.imread("mine.png").std() > 0
""",
    """chapter.finish(key_numbers={"growth": "Growth"})""",
)
CASE = """
parameters = {growth = 3.0}
expect = {changed = ["growth"]}

[[edit]]
old = '[0, 1], "hosts": [1, growth], "lost": ["never", None]'
new = '[0, 1, 2], "hosts": [1, 2, 4]'
figure = "1"
says = ["3 years"]
no_longer_says = ["2 years"]
"""
PROSE = r"""<a id="toy1900"></a>

# Toy 1900

Growth is <span data-value="growth"></span> here. It follows
<span data-cite-t="may1978"></span> and equation [()](#equation-toy-growth).
See [the rest](index.md#toy), and [the style](../src/parasitoids/plots/style.py).

<a id="equation-toy-growth"></a>

$$
N' = FN
$$

<!-- begin conclusions -->
<!-- end conclusions -->

> **Exercise 0**
>
> Double it.

<details>
<summary>Solution</summary>

Multiply by two.

</details>
"""
QUOTED = 'Growth is <span data-value="toy1900/growth"></span> on the front page.'
#: Each page, and the computed passages on it.
PAGES = {
    "index": ["overview", "summary"],
    "scorecard": ["summary", "scorecard"],
    "readings": ["readings"],
    "figures": ["gallery"],
    "citing": ["citation", "build"],
    "references": ["references"],
}


class TinyBook:
    def __init__(self, root: Path, more_pages=None):
        self.root, self.site = root, root / "_build" / "html"
        self.chapter = root / "book" / "toy1900.ipynb"
        real_papers = shutil.ignore_patterns(*paper_keys())
        shutil.copytree(ROOT / "src", root / "src", ignore=real_papers)
        shutil.copytree(ROOT / "book/_static", root / "book/_static")
        for file in ("run.py", "_config.yml", "CITATION.cff", "book/references.bib"):
            shutil.copy(ROOT / file, root / file)
        pages = {
            name: f"# {name.capitalize()}\n\n"
            + "".join(f"<!-- begin {each} -->\n<!-- end {each} -->\n\n" for each in passages)
            for name, passages in PAGES.items()
        } | (more_pages or {})
        listed = "".join(f"- file: book/{page}\n" for page in ("toy1900", *list(pages)[1:]))
        files = {
            **{f"book/{name}.md": text for name, text in pages.items()},
            "book/index.md": f'<a id="toy"></a>\n\n{pages["index"]}{QUOTED}\n',
            "README.md": QUOTED,
            "_toc.yml": f"format: jb-book\nroot: book/index\nchapters:\n{listed}",
            "data/README.md": "Made up.",
            "src/booktools/checks/toy1900/claims.toml": CLAIMS,
            "src/booktools/checks/toy1900/__init__.py": CHECKS,
            "src/booktools/site/overview.py": OVERVIEW,
            "src/booktools/site/moved.py": 'MOVED = {"toy1900": {"1b": "1", "old": "grows"}}',
            "tests/notebook_cases/toy1900.toml": CASE,
            "data/chapters/toy1900.json": '{"paper": "Toy 1900", "statuses": {"1": "simulated"}}',
        }
        for name, text in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text, encoding="utf-8")
        self.write_chapter(*CELLS)

    def write_chapter(self, parameters, *sources):
        cells = [
            new_markdown_cell(PROSE),
            new_code_cell("# Twice\ntwice = 2", metadata={"tags": ["solution", "remove-cell"]}),
            new_code_cell(parameters, metadata={"tags": ["parameters"]}),
            *map(new_code_cell, sources),
        ]
        for cell in cells:
            if cell.source.startswith("# Draw"):
                cell.metadata.update(tags=["hide-input"], cellView="form")
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), self.chapter)

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        (self.root / name).write_text(text.replace(old, new), encoding="utf-8")

    def run(self, *arguments, cwd=None, **more):
        settings = {k: v for k, v in os.environ.items() if not k.startswith("PARASITOIDS_")}
        return subprocess.run(
            [sys.executable, self.root / "run.py", "--no-venv", *arguments],
            cwd=cwd or self.root,
            env={**settings, "PYTHONPATH": str(self.root / "src"), **more},
            capture_output=True,
            text=True,
            errors="replace",
        )

    def page(self, name):
        return (self.site / "book" / f"{name}.html").read_text(encoding="utf-8")
