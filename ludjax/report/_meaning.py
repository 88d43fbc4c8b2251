"""What a finding means to a player."""

import math

from ludjax.pictures._board import percent
from ludjax.pictures.sentences._sentence import phrase, sentence
from ludjax.report._evidence import Practice, Results
from ludjax.report._findings import Finding, Findings

_OFTEN, _MOSTLY = 0.25, 0.75
_FEWEST_TRIED = 8
_DEEDS = {
    "wins": "won at once",
    "losses": "lost at once",
    "captures": "captured",
    "exposed": "left the piece open to capture",
    "repeats": "gave another turn",
}
_BECAUSE = {
    "wins": "it usually wins",
    "losses": "it usually loses",
    "exposed": "it risks capture",
    "repeats": "it gives another turn",
}


def _share(results: Results, deed: str) -> float:
    return getattr(results, deed) / results.tried if results.tried >= _FEWEST_TRIED else 0


def _deeds(findings: Findings, index: int, least: float) -> list[str]:
    """Return what this share of a feature's moves did, unless most moves of the game do it."""
    own, usual = findings.evidence.results(index), findings.evidence.results(None)
    return [deed for deed in _DEEDS if _share(own, deed) >= least and _share(usual, deed) < 0.5]


def main_deed(findings: Findings, index: int) -> str | None:
    """Return the field of `Results` that explains a feature's weight, if one does."""
    suitable = ("wins", "captures", "repeats") if findings.weights[index].mean() > 0 else ("losses", "exposed")
    return next((deed for deed in _deeds(findings, index, _MOSTLY) if deed in suitable), None)


def lean(practice: Practice) -> float:
    """Return by how many standard errors self-play chose the moves more often than chance would."""
    variance = practice.by_chance * (1 - practice.by_chance) / max(practice.positions, 1)
    return (practice.played - practice.by_chance) / math.sqrt(variance) if variance else 0


def is_correction(finding: Finding) -> bool:
    """Return whether play goes against the weight, which then only tempers other features."""
    if finding.weights.min() < 0 < finding.weights.max():
        return False
    against = _share(finding.results, "wins" if finding.weight < 0 else "losses")
    return against >= _MOSTLY or lean(finding.practice) * math.copysign(1, finding.weight) < -1


def headline(findings: Findings, finding: Finding) -> str:
    if not findings.has_learnt:
        return f"A weight for {phrase(findings.game, finding.feature)}"
    if is_correction(finding):
        way = "against" if finding.weight < 0 else "in favour of"
        return f"A correction {way} {phrase(findings.game, finding.feature)}"
    words, deed = sentence(findings.game, finding.feature, finding.weights), main_deed(findings, finding.index)
    return f"{words}: {_BECAUSE[deed]}" if deed in _BECAUSE else words


def reasons(findings: Findings, finding: Finding) -> str:
    """Return what such moves did, and how often they were played."""
    results, practice, found = finding.results, finding.practice, []
    if done := [f"{getattr(results, deed)} {_DEEDS[deed]}" for deed in _deeds(findings, finding.index, _OFTEN)]:
        found.append(f"Of {results.tried} such moves tried, {' and '.join(done)}.")
    if practice.positions:
        found.append(
            f"Given the choice, self-play made such a move {percent(practice.played)} of the time; "
            f"chance would give {percent(practice.by_chance)}."
        )
    return " ".join(found)


def doubt(findings: Findings) -> str:
    """Say why there is no advice."""
    if not findings.snapshot.metrics:
        return "No game has been played, so there is no advice."
    if findings.has_learnt:
        return "Self-play clearly follows no single pattern yet, so there is no advice."
    verdict = (
        "It has learnt nothing that shows in play"
        if findings.trial.is_settled
        else "That does not show that it has learnt anything"
    )
    return (
        f"{findings.trial} {verdict}, so there is no advice, and its weights may be noise. "
        "Train for more games, or with more simulations a move."
    )
