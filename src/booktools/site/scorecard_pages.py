"""The verdicts and their evidence, for the scorecard, the list of readings and the chapters."""

from collections.abc import Iterator, Sequence

from booktools.checks.claims import Claim, Paper, Reading
from booktools.checks.scorecard import Scores
from booktools.checks.verdicts import DEPENDS_ON_A_READING, INCONCLUSIVE, NOT_REPRODUCED
from booktools.site.markdown import block, fold, plain, table, target
from parasitoids.book.chapter import anchor


def _colour(verdict: str) -> str:
    return f"ps-{verdict.replace(' ', '-')}"


def _badge(verdict: str) -> str:
    return f'<strong class="ps-verdict {_colour(verdict)}">{verdict}</strong>'


def _link(text: str, page: str, paper: Paper, kind: str, name: str) -> str:
    return f"[{plain(text)}]({page}#{anchor(paper.key, kind, name)})"


def _figure_link(paper: Paper, name: str) -> str:
    title = f"Fig. {name}" if name.isdigit() else f"our figure “{name}”"
    return _link(title, f"{paper.key}.ipynb", paper, "figure", name)


def _measurement(scores: Scores, claim: Claim) -> Iterator[str]:
    """Yield what was measured and what was expected, with a table if there are several readings."""
    result, measure = scores.results[claim.id], plain(claim.measure or "Holds")
    expected = "" if claim.standing else f" Expected: {plain(claim.expectation)}."
    detail = f" ({plain(result['detail'])})" if "detail" in result else ""
    if claim.unchecked:
        yield plain(claim.unchecked)
    elif "readings" in result:
        yield f"{measure}{detail}.{expected}"
        rows = (
            [plain(each["reading"]), plain(each["computed"]), "yes" if each["holds"] else "no"]
            for each in result["readings"]
        )
        yield table(["Reading", "Computed", "As expected"], rows)
    else:
        yield f"{measure}: **{plain(result['computed'])}**{detail}.{expected}"


def _remarks(scores: Scores, claim: Claim) -> str:
    """Return the sentences that justify a verdict."""
    paper, result = scores.paper, scores.results[claim.id]
    parts = [claim.illustration]
    if "control_verdict" in result:
        fails = result["control_verdict"] == NOT_REPRODUCED
        outcome = "fails the check" if fails else "can pass the check"
        parts.append(f"The control ({claim.control}) {outcome}: {result['control_computed']}.")
    elif claim.derived:
        parts.append("By derivation.")
    elif not claim.unchecked and any(claim.id in c.claims for c in paper.conclusions.values()):
        parts.append("No control.")
    if result["verdict"] == INCONCLUSIVE:
        parts.append(claim.doubt)
    text = plain(" ".join([*parts, claim.note]))
    places = [
        _link(paper.readings[name].where, "readings.md", paper, "reading", name)
        for name in claim.readings
    ]
    return f"{text} How we read the paper: {'; '.join(places)}.".strip() if places else text


def _claim(scores: Scores, claim: Claim, before: str = "", label: str = "") -> str:
    verdict = scores.results[claim.id]["verdict"]
    head = f"{before}{_badge(verdict)} {plain(claim.statement)} ({plain(claim.where)})"
    parts = [head, *_measurement(scores, claim), _remarks(scores, claim)]
    return block(f"ps-claim {_colour(verdict)}", "\n\n".join(filter(None, parts)), label)


def _evidence(scores: Scores, *, folded: bool, on_scorecard: bool) -> str:
    """Return each conclusion with its claims, and then the claims that support none.

    Other pages link to the scorecard's copy. A chapter's copy has the same HTML ids, for readers
    have cited them.
    """
    paper, seen = scores.paper, set()

    def claims(names: Sequence[str]) -> Iterator[str]:
        for name in names:
            label = "" if name in seen else anchor(paper.key, "claim", name)
            seen.add(name)
            if on_scorecard:
                yield _claim(scores, paper.claims[name], before=label and target(label))
            else:
                yield _claim(scores, paper.claims[name], label=label)

    def section(title: str, paragraphs: Sequence[str]) -> str:
        body = "\n\n".join(filter(None, paragraphs))
        return fold(title, body) if folded else f"### {title}\n\n{body}"

    parts = []
    for conclusion in paper.conclusions.values():
        label = anchor(paper.key, "conclusion", conclusion.id)
        title = f"{_badge(scores.verdict(conclusion))} {plain(conclusion.statement)}"
        link = f"[Link to this verdict](scorecard.md#{label})"
        text = section(title, [plain(conclusion.note), *claims(conclusion.claims), link])
        parts.append(target(label) + text if on_scorecard else block("ps-conclusion", text, label))
    details = [name for name, each in paper.claims.items() if not (name in seen or each.retired)]
    if details:
        parts.append(section("Details and illustrations", list(claims(details))))
    if on_scorecard:
        rows = (
            [_figure_link(paper, str(number)), plain(figure.subject), figure.status]
            for number, figure in paper.figures.items()
        )
        parts.append(section("Figures", [table(["Figure", "Subject", "Status"], rows)]))
    return "\n\n".join(parts)


def summary_text(papers: Sequence[Scores]) -> str:
    """Return a table of every paper's conclusions, each with a link to its verdict."""
    rows = []
    for scores in papers:
        paper = scores.paper
        rows.append([f"**[{plain(paper.title)}](scorecard.md#scorecard-{paper.key})**", ""])
        for each in paper.conclusions.values():
            link = f"scorecard.md#{anchor(paper.key, 'conclusion', each.id)}"
            rows.append([plain(each.statement), f"[{_badge(scores.verdict(each))}]({link})"])
    return block("ps-summary", table(["What the paper concludes", "Our verdict"], rows))


def scorecard_text(papers: Sequence[Scores], *, folded: bool) -> str:
    """Return a section for each paper. Only the site can open a fold for a link into it."""
    return "\n\n".join(
        f"{target(f'scorecard-{scores.paper.key}')}## {plain(scores.paper.title)}\n\n"
        + _evidence(scores, folded=folded, on_scorecard=True)
        for scores in papers
    )


def conclusions_text(paper: Paper) -> str:
    """Return a paper's conclusions as its notebook lists them, with no verdicts."""
    return "\n".join(
        f"- {plain(each.statement)} "
        f"({_link('our verdict', 'scorecard.md', paper, 'conclusion', each.id)})"
        for each in paper.conclusions.values()
    )


def verdicts_text(scores: Scores) -> str:
    """Return a paper's conclusions as its chapter gives them on the site."""
    return _evidence(scores, folded=True, on_scorecard=False)


def _evidence_of(scores: Scores, reading: Reading) -> str:
    paper, name = scores.paper, reading.evidence
    if name not in paper.claims:
        return _figure_link(paper, name)
    link = _link(paper.claims[name].statement.rstrip("."), "scorecard.md", paper, "claim", name)
    return f"{link} {_badge(scores.results[name]['verdict'])}"


def readings_text(papers: Sequence[Scores]) -> str:
    """Return a section for each paper, with its readings and the claims that are in question."""
    parts = []
    for scores in papers:
        paper = scores.paper
        parts += [f"{target(f'readings-{paper.key}')}## {plain(paper.title)}", "### Readings"]
        for reading in paper.readings.values():
            parts.append(
                target(anchor(paper.key, "reading", reading.id))
                + f"**{plain(reading.where.rstrip('.'))}.** {plain(reading.text)} "
                f'<span class="ps-aside">Evidence: {_evidence_of(scores, reading)}</span>'
            )
        for verdict in (DEPENDS_ON_A_READING, NOT_REPRODUCED):
            lines = [
                f"- {_link(claim.statement, 'scorecard.md', paper, 'claim', name)} "
                f"({plain(claim.where)})"
                for name, claim in paper.claims.items()
                if scores.results[name]["verdict"] == verdict
            ]
            if lines:
                parts += [f"### {verdict.capitalize()}", "\n".join(lines)]
    return "\n\n".join(parts)
