"""The scorecard as data: each paper's claims, joined to their results."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from booktools.checks import verdicts
from booktools.checks.claims import FOLDER, Claim, Conclusion, Paper, load_paper
from booktools.checks.scoring import Result
from parasitoids.book.chapter import anchor


@dataclass(frozen=True)
class Scores:
    """A paper, beside the result of each of its claims."""

    paper: Paper
    results: dict[str, Result]

    def verdict(self, conclusion: Conclusion) -> str:
        """Return the verdict on one of the paper's conclusions."""
        return verdicts.over_claims(self.results[name]["verdict"] for name in conclusion.claims)

    def address(self, kind: str, name: str) -> str:
        """Return a link into the chapter, relative to the site's root."""
        return f"book/{self.paper.key}.html#{anchor(self.paper.key, kind, name)}"


def results_file(key: str) -> Path:
    """Return the file in which ``run.py refresh`` keeps a paper's results."""
    return FOLDER / key / "results.json"


def committed(key: str) -> Scores:
    """Return a paper's scores as they were last refreshed. The tests hold the checks to them."""
    return Scores(load_paper(key), json.loads(results_file(key).read_text(encoding="utf-8")))


def _claim_json(scores: Scores, claim: Claim) -> dict[str, object]:
    result = scores.results[claim.id]
    detail = f" ({result['detail']})" if "detail" in result else ""
    return {
        "paper": scores.paper.key,
        "id": claim.id,
        "where": claim.where,
        "statement": claim.statement,
        "measure": claim.measure,
        "expected": claim.expectation,
        "computed": result["computed"] + detail,
        "verdict": result["verdict"],
        "reading": next(iter(claim.readings), ""),
        "note": claim.withdrawn or claim.unchecked or claim.note or claim.illustration,
        "link": scores.address("claim", claim.id),
        "readings": result.get("readings", []),
        "control": claim.control if "control_verdict" in result else "",
        "control_computed": result.get("control_computed", ""),
        "control_verdict": result.get("control_verdict", ""),
        "doubt": claim.doubt,
        "merged_into": claim.merged_into,
    }


def as_json(papers: Sequence[Scores]) -> dict[str, list[dict[str, object]]]:
    """Return the contents of ``scorecard.json``. A ``link`` is relative to the site's root."""
    return {
        "conclusions": [
            {
                "paper": scores.paper.key,
                "id": conclusion.id,
                "statement": conclusion.statement,
                "verdict": scores.verdict(conclusion),
                "claims": list(conclusion.claims),
                "note": conclusion.note,
                "link": scores.address("conclusion", conclusion.id),
            }
            for scores in papers
            for conclusion in scores.paper.conclusions.values()
        ],
        "figures": [
            {
                "paper": scores.paper.key,
                "figure": figure.number,
                "status": figure.status,
                "subject": figure.subject,
                "link": scores.address("figure", str(figure.number)),
            }
            for scores in papers
            for figure in scores.paper.figures.values()
        ],
        "claims": [
            _claim_json(scores, claim)
            for scores in papers
            for claim in scores.paper.claims.values()
        ],
    }
