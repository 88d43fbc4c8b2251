"""What a finding means to a player."""

import math

from ludjax.pictures._board import percent
from ludjax.pictures.sentences._sentence import phrase, sentence
from ludjax.report._evidence import Practice
from ludjax.report._findings import Finding, Findings

_LINES = 6
_LOOKED_AT = 30  # groups
_MOSTLY = 0.75
_FEWEST_TRIED, _FEWEST_CHOICES = 8, 20


def _share(finding: Finding, count: int) -> float:
    return count / finding.results.tried if finding.results.tried >= _FEWEST_TRIED else 0


def _lean(practice: Practice) -> float:
    """Return by how many standard errors self-play chose the moves more often than chance would."""
    variance = practice.by_chance * (1 - practice.by_chance) / max(practice.positions, 1)
    return (practice.played - practice.by_chance) / math.sqrt(variance) if variance else 0


def is_correction(finding: Finding) -> bool:
    """Return whether play goes against the weight, which then only tempers other features."""
    if finding.weights.min() < 0 < finding.weights.max():
        return False
    against = finding.results.wins if finding.weight < 0 else finding.results.losses
    return _share(finding, against) >= _MOSTLY or _lean(finding.practice) * math.copysign(1, finding.weight) < -1


def headline(findings: Findings, finding: Finding) -> str:
    if is_correction(finding):
        way = "against" if finding.weight < 0 else "in favour of"
        return f"A correction {way} {phrase(findings.game, finding.feature)}"
    return sentence(findings.game, finding.feature, finding.weights)


def reasons(finding: Finding) -> str:
    """Return what such moves did, and how often they were played."""
    results, practice, found = finding.results, finding.practice, []
    deeds = {"won at once": results.wins, "lost at once": results.losses, "captured": results.captures}
    if done := [f"{count} {deed}" for deed, count in deeds.items() if _share(finding, count) >= 0.25]:
        found.append(f"Of {results.tried} such moves tried, {' and '.join(done)}.")
    if practice.positions:
        found.append(
            f"Given the choice, self-play made such a move {percent(practice.played)} of the time; "
            f"chance would give {percent(practice.by_chance)}."
        )
    return " ".join(found)


def advice(findings: Findings) -> list[Finding]:
    """Return a few findings that play bears out: how to win and to lose at once, then the heaviest that matter."""
    effective = [findings.finding(index) for index in findings.groups("effect", _LOOKED_AT)]
    # What ends a game is seldom on the board, so its effect may be small.
    decisive = effective + [findings.finding(index) for index in findings.orders["weight"][: _LOOKED_AT // 2]]
    winning = [f for f in decisive if f.weight > 0 and _share(f, f.results.wins) >= _MOSTLY]
    losing = [f for f in decisive if f.weight < 0 and _share(f, f.results.losses) >= _MOSTLY]
    tested = [f for f in effective if f.practice.positions >= _FEWEST_CHOICES]
    sound = [f for f in tested if not is_correction(f) and abs(_lean(f.practice)) >= 2]
    sound = [f for f in sound if not any(_says_as_much(findings, other, f) for other in sound if other is not f)]
    chosen: dict[str, Finding] = {}
    for finding in [*winning[:1], *losing[:1], *sorted(sound, key=lambda f: -abs(f.weight))]:
        if not any(_is_case_of(findings, finding, other) for other in chosen.values()):
            chosen.setdefault(headline(findings, finding), finding)
    return list(chosen.values())[:_LINES]


def _says_as_much(findings: Findings, broad: Finding, narrow: Finding) -> bool:
    """Return whether play follows a broader pattern nearly as closely as its special case."""
    broads, narrows = (
        abs(math.log((f.practice.played + 0.01) / (f.practice.by_chance + 0.01))) for f in (broad, narrow)
    )
    return _is_case_of(findings, narrow, broad) and broads >= _MOSTLY * narrows


def _is_case_of(findings: Findings, finding: Finding, other: Finding) -> bool:
    return finding.weight * other.weight > 0 and findings.evidence.overlap(finding.index, other.index)[0] >= _MOSTLY
