"""A figure on the site: its box in a chapter, its card in the gallery, and its files."""

import hashlib
import shutil
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path

from PIL import Image

from booktools import ROOT
from booktools.checks.claims import load_paper, paper_keys
from booktools.site.execution import RUNS
from booktools.site.harvest import HEADLINES, FigureRecord, Record
from booktools.site.markdown import plain, target
from booktools.site.moved import MOVED
from parasitoids.book.chapter import anchor

#: The most that a thumbnail measures, in pixels. That is twice its size in the gallery.
_THUMBNAIL = (680, 510)
_FORMATS = {"svg": "SVG", "pdf": "PDF", "png": "PNG (300 dpi)", "csv": "Numbers (CSV)"}


def _address(chapter: str, name: str, ending: str) -> str:
    """Return a link to one of a figure's files, from a page in ``book/``."""
    return f"../figures/{chapter}-{name}.{ending}"


def _offers(chapter: str, name: str, figure: FigureRecord, code: str) -> str:
    """Return the links to a figure's files and to its ``code``, and its credit line."""
    links = [
        f'<a href="{_address(chapter, name, kind)}" download>{_FORMATS[kind]}</a>'
        for kind in figure["formats"]
    ]
    if code:
        links.append(f'<a href="{code}">Code</a>')
    credit = f'<p class="ps-credit"><span>{escape(figure["credit"])}</span></p>'
    return f'<p class="ps-download">{"".join(links)}</p>{credit}'


def _former_names(chapter: str, name: str) -> Iterator[tuple[str, str]]:
    """Yield the chapter and the name of each figure that this one has replaced."""
    for page, moves in MOVED.items():
        here = name if page == chapter else f"{chapter}/{name}"
        yield from ((page, old) for old, new in moves.items() if new == here)


def box(chapter: str, name: str, figure: FigureRecord, *, has_code: bool = True) -> str:
    """Return a figure with its caption, its downloads and its credit, as MyST."""
    picture = (RUNS / chapter / f"{name}.preview.png").relative_to(ROOT).as_posix()
    former = (old for page, old in _former_names(chapter, name) if page == chapter)
    html = [
        *(f'<span id="{anchor(chapter, "figure", old)}"></span>' for old in former),
        f'<p class="ps-caption"><strong>{figure["title"]}</strong>{escape(figure["caption"])}</p>',
        _offers(chapter, name, figure, f"#{anchor(chapter, 'code', name)}" if has_code else ""),
        figure["live"],
    ]
    image = f"```{{image}} /{picture}\n:alt: {' '.join(figure['alt'].split())}\n```"
    body = f"{image}\n\n```{{raw}} html\n{''.join(html)}\n```"
    return f"{target(anchor(chapter, 'figure', name))}::::{{div}} ps-figure-box\n{body}\n::::"


def signposts(chapter: str, record: Record) -> str:
    """Return notes that only a reader who follows a link to a lost figure or claim will see."""
    notes = {}
    for old, new in MOVED.get(chapter, {}).items():
        if new not in record["figures"]:
            page, _, name = new.rpartition("/")
            place = f"{page}.html#{anchor(page, 'figure', name)}"
            link = place if page else f"#{anchor(chapter, 'claim', name)}"
            text = f"The figure “{old}” belongs to an earlier version of the book."
            notes[anchor(chapter, "figure", old)] = text, link
    for claim in load_paper(chapter).claims.values() if chapter in paper_keys() else ():
        if claim.retired:
            text = f"{claim.statement} This claim is {claim.standing}. {claim.withdrawn}"
            link = claim.merged_into and f"#{anchor(chapter, 'claim', claim.merged_into)}"
            notes[anchor(chapter, "claim", claim.id)] = text, link
    return "\n\n".join(
        f'<p class="ps-signpost" id="{label}">{escape(text)} '
        + (f'<a href="{link}">See what covers it now.</a></p>' if link else "</p>")
        for label, (text, link) in notes.items()
    )


def _card(chapter: str, name: str, figure: FigureRecord, headline: str = "") -> str:
    paper = load_paper(chapter)
    if name.isdigit():
        listed = paper.figures[int(name)]
        title, status, sentence = f"{paper.title}, Fig. {name}", listed.status, listed.subject
    else:
        title, status = f"after {paper.title}", "our own figure"
        sentence = figure["caption"].split(". ")[0]
    title = f"{headline} ({title})" if headline else f"Fig. {name}"
    place, thumbnail = anchor(chapter, "figure", name), _address(chapter, name, "small.png")
    code = f"{chapter}.html#{anchor(chapter, 'code', name)}"
    return (
        f'<div class="ps-card"><a class="ps-enlarge" href="{_address(chapter, name, "svg")}">'
        f'<img src="{thumbnail}" alt="{escape(figure["alt"])}" loading="lazy"></a>'
        f'<p><a href="{chapter}.html#{place}"><strong>{escape(title)}</strong></a> '
        f'<span class="ps-provenance">{status}</span></p><p>{escape(sentence.rstrip("."))}.</p>'
        f"{_offers(chapter, name, figure, code)}</div>"
    )


def gallery_text(records: Mapping[str, Record]) -> str:
    """Return the headline figures, and then a section for each paper with its figures in order."""

    def section(title: str, cards: list[str]) -> str:
        return f'## {plain(title)}\n\n<div class="ps-gallery">{"".join(cards)}</div>'

    leading = [
        _card(key, name, records[key]["figures"][name], title)
        for (key, name), title in HEADLINES.items()
        if key in records
    ]
    parts = [section("Four to begin with", leading)]
    for paper in map(load_paper, paper_keys()):
        shown = records[paper.key]["figures"]
        cards = [_card(paper.key, name, shown[name]) for name in map(str, sorted(paper.figures))]
        parts.append(section(paper.title, cards))
    return "\n\n".join(parts)


def _cited_table(stem: str) -> str:
    """Return the address that versions before 0.3.0 gave to a figure's numbers."""
    source = f"_build/jupyter_execute/csv/{stem}.csv".encode()
    return f"_downloads/{hashlib.md5(source, usedforsecurity=False).hexdigest()}/{stem}.csv"


def publish(chapter: str, record: Record, site: Path) -> None:
    """Copy a chapter's figures into the site, under every address that they have had."""
    (site / "figures").mkdir(exist_ok=True)
    for name, figure in record["figures"].items():
        stems = [
            f"{page}-{each}" for page, each in [(chapter, name), *_former_names(chapter, name)]
        ]
        for kind in figure["formats"]:
            places = [f"figures/{stem}.{kind}" for stem in stems]
            if kind == "csv":
                places += map(_cited_table, stems)
            for place in places:
                (site / place).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(RUNS / chapter / f"{name}.{kind}", site / place)
        if "pdf" in figure["formats"]:
            image = Image.open(RUNS / chapter / f"{name}.preview.png").convert("RGB")
            image.thumbnail(_THUMBNAIL, Image.Resampling.LANCZOS)
            image.save(site / f"figures/{chapter}-{name}.small.png")
