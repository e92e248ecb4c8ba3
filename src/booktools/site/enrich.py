"""Turn the book's ordinary Markdown, which Jupyter and GitHub can show, into MyST for the site.

``book/contributing.md`` lists the forms. `prose` fills in those that hold computed text.
"""

import json
import re
from pathlib import Path

from nbformat import NotebookNode

VALUE = re.compile(r'<span data-value="(?P<name>[\w/-]+)">.*?</span>')
CITATION = re.compile(r'<span data-cite-(?P<form>t|p|alp)="(?P<keys>[^"]+)">.*?</span>')
EQUATION = re.compile(
    r'<a id="equation-(?P<label>[\w-]+)"></a>\s*\$\$\s*(?P<body>.*?)\s*(\\tag\{\d*\}\s*)?\$\$',
    re.DOTALL,
)
EQUATION_LINK = re.compile(r"\[\(\d*\)\]\((?P<page>(\w+\.ipynb)?)#equation-(?P<label>[\w-]+)\)")
_TARGET = re.compile(r'^<a id="([\w-]+)"></a>\n+', re.MULTILINE)
_HEADING = re.compile(r'^<a id="([\w-]+)"></a>\n+#+ (.+)', re.MULTILINE)
_LINK = re.compile(r"\]\((?P<page>[\w./]+\.(?:ipynb|md))#(?P<place>[^)\s]+)\)")
#: A link to a source file, of which the site has a page.
SOURCE_LINK = re.compile(r"\[(?P<words>[^][]+)\]\(\.\./src/(?P<file>[\w/]+)\.py\)")
_BOX = re.compile(r"^> \*\*(?P<title>.+)\*\*\n>\n(?P<body>(>.*\n?)+)", re.MULTILINE)
_FOLD = re.compile(
    r"<details>\s*<summary>(?P<title>.+?)</summary>(?P<body>.*?)</details>", re.DOTALL
)


def headings(page: Path) -> dict[str, str]:
    """Return the label of each labelled heading of a notebook, by Jupyter's name for it.

    A link into another notebook uses that name, for JupyterLab finds no other in a closed one.
    """
    text = "\n".join("".join(cell["source"]) for cell in json.loads(page.read_bytes())["cells"])
    return {words.replace(" ", "-"): label for label, words in _HEADING.findall(text)}


def _link(match: re.Match[str], folder: Path) -> str:
    page, place = folder / match["page"], match["place"]
    if place == page.stem:  # MyST would not know the page's label from the page
        return f"]({match['page']})"
    labels = headings(page) if page.suffix == ".ipynb" else {}
    return f"](#{labels.get(place, place)})"


def _box(match: re.Match[str]) -> str:
    kind = "note ps-exercise" if match["title"].startswith("Exercise") else "tip"
    body = re.sub(r"(?m)^> ?", "", match["body"]).strip()
    return f"::::{{admonition}} {match['title']}\n:class: {kind}\n\n{body}\n::::\n"


def _fold(match: re.Match[str]) -> str:
    head = f":::::{{dropdown}} {match['title']}\n:class-container: ps-fold"
    return f"{head}\n\n{match['body'].strip()}\n:::::"


def as_myst(text: str, folder: Path) -> str:
    """Return a page, or one cell of a notebook, in ``folder`` as MyST."""
    text = SOURCE_LINK.sub(r'<a href="../code/\g<file>.html">\g<words></a>', text)
    text = CITATION.sub(r"{cite:\g<form>}`\g<keys>`", text)
    text = EQUATION.sub(r"$$\n\g<body>\n$$ (\g<label>)", text)
    text = EQUATION_LINK.sub(r"{eq}`\g<label>`", text)
    text = _LINK.sub(lambda match: _link(match, folder), text)
    text = _TARGET.sub(r"(\1)=\n", text)
    return _FOLD.sub(_fold, _BOX.sub(_box, text))


def fold_solutions(notebook: NotebookNode) -> None:
    """Copy each solution's code into the fold that precedes it."""
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", ())
        if cell.cell_type == "markdown":
            prose = cell
        elif "solution" in tags and "hide-input" not in tags:
            before, end, after = prose.source.rpartition("</details>")
            prose.source = f"{before}\n```python\n{cell.source}\n```\n{end}{after}"
