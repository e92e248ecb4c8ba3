"""The build, on a tiny book with the real configuration."""

import hashlib
import json
import re

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from pypdf import PdfReader

import parasitoids as ps
from booktools.site import citation, execution, launch
from tests.tiny_book import CELLS, TinyBook

REPOSITORY = "https://github.com/someone/somewhere"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    book = TinyBook(tmp_path_factory.mktemp("book"))
    done = book.run("book", "--repository", f"{REPOSITORY}.git")
    assert done.returncode == 0, done.stdout + done.stderr
    return book


def soup(book, page):
    return BeautifulSoup(book.page(page), "html.parser")


def test_the_scorecard_holds_what_the_build_computed(book):
    card = json.loads((book.site / "scorecard.json").read_text())
    assert [(f["paper"], f["figure"], f["status"]) for f in card["figures"]] == [
        ("toy1900", 1, "simulated")
    ]
    assert [(c["id"], c["expected"], c["computed"], c["verdict"]) for c in card["claims"]] == [
        ("doubles", "2", "2", "reproduced"),
        ("triples", "at least 3", "2", "not reproduced"),
        ("grows", "above 1", "yearly: 2; monthly: 0.9", "depends on a reading"),
        ("counted-twice", "—", "—", "merged"),
    ]
    grows = card["claims"][2]
    assert (grows["control"], grows["control_verdict"]) == ("no births", "not reproduced")
    (conclusion,) = card["conclusions"]
    assert (conclusion["claims"], conclusion["verdict"]) == (["grows"], "depends on a reading")
    assert soup(book, "toy1900").find(id=conclusion["link"].partition("#")[2])
    for row in card["figures"] + card["claims"]:
        anchor = row["link"].removeprefix("book/toy1900.html#")
        assert soup(book, "toy1900").find(id=anchor)
        page = soup(book, "scorecard")
        listed = page.find(id=anchor) or page.find(href=f"toy1900.html#{anchor}")
        assert bool(listed) == (row.get("verdict") != "merged")


def test_plain_markdown_is_enriched_for_the_site(book):
    page = soup(book, "toy1900").article
    assert "Growth is 2.00 here." in page.get_text()
    assert page.select_one("a[href^='references.html#']").text == "1978"
    assert page.select_one("a[href='#equation-toy-growth']").text == "(1)"
    assert page.select_one("#equation-toy-growth .eqno").text.startswith("(1)")
    assert page.select_one("a[href='index.html#toy']").text == "the rest"
    assert "Double it." in page.select_one(".admonition.ps-exercise").text
    assert (book.site / "book" / page.find("a", string="the style")["href"]).is_file()
    solution = page.select_one(".ps-exercise + details.ps-fold:not([open])").text
    assert "Multiply by two." in solution
    assert page.text.count("twice = 2") == solution.count("twice = 2") == 1


def test_links_to_what_has_left_a_chapter_lead_to_what_covers_it(book):
    page = soup(book, "toy1900")
    assert page.find(id="toy1900-figure-1b").find_parent(id="toy1900-figure-1")
    for label in ("toy1900-figure-old", "toy1900-claim-counted-twice"):
        assert page.find(id=label).a["href"] == "#toy1900-claim-grows"


def test_a_figure_can_be_taken_away_with_its_source_credit_and_version(book):
    credit = "After Toy 1900, Fig. 1 (simulated). From “Parasitoids: five classic papers"
    for page in (soup(book, "toy1900").find(id="toy1900-figure-1"), soup(book, "figures")):
        assert page.select_one(".ps-credit").text.startswith(credit)
        files = [link["href"] for link in page.select(".ps-download a")][:3]
        assert files == [f"../figures/toy1900-1.{kind}" for kind in ("svg", "pdf", "png")]
    assert soup(book, "toy1900").select_one("#toy1900-code-1.cell")
    text = PdfReader(book.site / "figures/toy1900-1.pdf").pages[0].extract_text()
    for words in ("Made up.", credit, f"version {ps.__version__}"):
        assert words in " ".join(text.split())
    with Image.open(book.site / "figures/toy1900-1.png") as image:
        assert (image.width, round(image.info["dpi"][0])) == (8 * 300, 300)


def test_a_paper_in_the_summary_leads_to_its_section(book):
    assert soup(book, "index").find(href="scorecard.html#scorecard-toy1900")
    assert soup(book, "scorecard").find(id="scorecard-toy1900").parent.h2.text == "Toy 1900#"


def test_a_statement_is_never_taken_for_markup(book):
    assert "Hosts double | N* < $2 [always]." in soup(book, "scorecard").get_text()


def test_the_front_page_quotes_a_chapter_and_lists_conclusions(book):
    page = soup(book, "index")
    assert "Growth is 2.00 on the front page." in page.get_text()
    row = [cell.get_text() for cell in page.select(".ps-summary tr")[-1].select("td")]
    assert row == ["Births make hosts increase.", "depends on a reading"]


def test_readings_and_failures_link_to_their_evidence(book):
    page = soup(book, "readings").article
    assert "The slope is *not* printed." in page.find(id="toy1900-reading-slope").get_text()
    links = {link["href"] for link in page.select("a.internal")}
    claims = {f"scorecard.html#toy1900-claim-{name}" for name in ("triples", "grows")}
    assert links == {"toy1900.html#toy1900-figure-1", *claims}


def test_a_conclusion_has_a_link_and_its_readings_a_table(book):
    assert soup(book, "index").find(href="scorecard.html#toy1900-conclusion-growth")
    for page in ("scorecard", "toy1900"):
        fold = soup(book, page).find(id="toy1900-conclusion-growth")
        rows = [[cell.text for cell in row.select("td")] for row in fold.select("tbody tr")]
        assert rows == [["yearly", "2", "yes"], ["monthly", "0.9", "no"]]
        assert "The control (no births) fails the check: 1." in fold.text


def test_a_figure_has_its_alt_text_caption_and_numbers(book):
    box = soup(book, "toy1900").find(id="toy1900-figure-1")
    assert box.img["alt"] == "A rising line."
    assert box.select_one(".ps-caption").get_text() == "Fig. 1 (simulated). Growth, λ."
    numbers = pd.read_csv(book.site / "book" / box.select_one("a[href$='.csv']")["href"])
    assert numbers.fillna("").to_dict("list") == {
        "year": [0, 1],
        "hosts": [1, 2],
        "lost": ["never", ""],
    }
    assert len(soup(book, "toy1900").select("article img")) == 1


def test_the_build_records_where_it_came_from(book):
    record = json.loads((book.site / "build.json").read_text())
    digest = hashlib.sha256((book.root / "data/README.md").read_bytes()).hexdigest()
    assert record["data"]["README.md"] == digest
    assert record["seeds"] == {"toy1900": {"runs": 7}}
    assert record["versions"]["pandas"] == pd.__version__
    assert record["commit"] is None
    assert digest[:16] in book.page("citing")


def test_a_repository_gives_chapters_launch_links(book):
    links = {link["href"] for link in soup(book, "toy1900").select(".dropdown-launch-buttons a")}
    assert links == {
        "https://mybinder.org/v2/gh/someone/somewhere/HEAD?urlpath=lab/tree/book/toy1900.ipynb",
        "https://colab.research.google.com/github/someone/somewhere/blob/colab/toy1900.ipynb",
    }
    assert not soup(book, "scorecard").select(".dropdown-launch-buttons")
    notebook = nbformat.read(book.root / "_build/colab/toy1900.ipynb", 4)
    nbformat.validate(notebook)
    assert notebook.cells[0].source == f'%pip install --quiet "git+{REPOSITORY}@HEAD"'
    prose, site = notebook.cells[1].source, "https://someone.github.io/somewhere/book"
    assert f"[the rest]({site}/index.html#toy)" in prose
    assert f"({site}/toy1900.html#equation-toy-growth)" in prose
    assert f"({REPOSITORY}/blob/HEAD/src/parasitoids/plots/style.py)" in prose
    assert notebook.cells[-2].source.startswith("# @title Draw Fig. 1.\n")
    assert nbformat.read(book.site / "_sources/book/toy1900.ipynb", 4).cells[0].source == prose


def test_other_hosts_get_binder_alone():
    assert launch.launch_links("https://git.example/a/b", "c0ffee", "dome") == {
        "Binder": "https://mybinder.org/v2/git/https%3A%2F%2Fgit.example%2Fa%2Fb/c0ffee"
        "?urlpath=lab/tree/book/dome.ipynb"
    }


@pytest.mark.parametrize("address", ["git@github.com:a/b.git", "a/b", "https://me:pw@host/a/b"])
def test_an_address_must_be_a_plain_web_address(address):
    with pytest.raises(ValueError, match="https://HOST"):
        citation.checked_address(address)


def test_results_are_reused_only_if_asked_and_only_while_they_hold(tmp_path, monkeypatch):
    book = TinyBook(tmp_path)

    async def execute(name, lines, folder):
        folder.mkdir(parents=True, exist_ok=True)

    places = {"ROOT": book.root, "BOOK": book.root / "book", "RUNS": book.root / "_build/runs"}
    for name, value in {**places, "execute": execute}.items():
        monkeypatch.setattr(execution, name, value)

    def executes(reuse=True):
        return execution.execute_all(["toy1900"], reuse=reuse)

    assert executes()
    book.edit("book/toy1900.ipynb", " here.", " in new words.")
    assert not executes()
    assert executes(reuse=False)
    for edit in [
        ("src/booktools/checks/toy1900/claims.toml", "minimum = 3", "minimum = 2.5"),
        ("data/README.md", "Made up", "Simulated"),
        ("book/toy1900.ipynb", "growth = 2.0", "growth = 9.0"),
    ]:
        book.edit(*edit)
        assert executes()
        assert not executes()


def test_a_rebuild_shows_new_results_on_every_page(book):
    """This changes the book, so it comes after the tests that read it."""
    book.edit("book/toy1900.ipynb", " here.", " in new words.")
    book.edit("book/toy1900.ipynb", "growth = 2.0", "growth = 9.0")
    done = book.run("book", "--reuse")
    assert re.findall(r"Executed (\w+)", done.stdout).count("toy1900") == 1, done.stderr
    assert "Growth is 9.00 in new words." in soup(book, "toy1900").get_text()
    assert "Growth is 9.00 on the front page." in soup(book, "index").get_text()
    assert "Hosts triple." not in book.page("readings")
    assert "mybinder" not in book.page("toy1900")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "cells", "cause"),
    [
        ("book", (*CELLS, "import warnings; warnings.warn('overflow ahead')"), "overflow ahead"),
        ("refresh", (*CELLS[:2], CELLS[2].replace('"1"', '"ours"')), "does not show Fig. 1"),
    ],
    ids=["warning", "figure left out"],
)
def test_a_faulty_chapter_fails(tmp_path, command, cells, cause):
    book = TinyBook(tmp_path)
    book.write_chapter(*cells)
    done = book.run(command)
    assert done.returncode == 1
    assert cause in done.stderr
    assert not (book.site / "scorecard.json").exists()
