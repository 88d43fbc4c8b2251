"""Choosing a few pieces of advice that differ from each other."""

import numpy as np

from ludjax.features._pattern import size_of
from ludjax.pictures.sentences._sentence import short_phrase
from ludjax.report._findings import Finding, Findings
from ludjax.report._meaning import doubt, headline, is_correction, lean, main_deed
from ludjax.report._prediction import Prediction

_LINES, _LOOKED_AT, _HEAVIEST = 6, 40, 20
_CLEARLY = 3.0  # standard errors, since hundreds of features are tried
_LIGHTEST = 0.3  # a lighter weight changes a move's odds by about a third at most
_PER_ELEMENT, _WITHOUT_WORDS = 0.95, 0.75  # simpler advice is preferred
_BROADEST = 0.6  # of the moves; to avoid most moves is only to prefer the rest
_MOSTLY, _HALF = 0.75, 0.5
_ENDINGS = {"wins": 1, "losses": -1}  # with the sign of the weight that suits each


def merged_advice(findings: Findings) -> list[list[Finding]]:
    """Return each piece of advice as the findings that give it: how to win and lose at once, then the rest."""
    if not findings.evidence.num_positions or not findings.has_learnt:
        return []
    prediction, pieces = Prediction(findings.evidence), list[list[Finding]]()

    def take(finding: Finding, ends_games: bool = False) -> None:
        if any(_has_same_moves(findings, finding, other) for piece in pieces for other in piece):
            return
        alike = next((piece for piece in pieces if _means_the_same(findings, finding, piece[0])), None)
        if alike is not None:
            alike.append(finding)
        elif len(pieces) < _LINES and (ends_games or _stands_alone(finding)):
            pieces.append([finding])
        else:
            return
        prediction.add(finding.index)

    # What ends a game is seldom on the board, so self-play has little to say of it.
    for deed, sign in _ENDINGS.items():
        for index in dict.fromkeys(findings.orders["weight"][:_HEAVIEST] + findings.orders["effect"][:_HEAVIEST]):
            if findings.weights[index].mean() * sign > 0 and main_deed(findings, index) == deed:
                take(findings.finding(index), ends_games=True)
    appeal, num_endings = _appeal(findings), len(pieces)
    for _ in range(_LOOKED_AT):
        scores = prediction.leans * appeal * (np.abs(prediction.leans) >= _CLEARLY)
        if scores.max(initial=0) <= 0:
            break
        finding = findings.finding(int(scores.argmax()))
        appeal[finding.index] = 0
        if finding.example and not is_correction(finding):
            take(finding)
    pieces = [_tidied(findings, piece) for piece in pieces]
    rest = sorted(
        pieces[num_endings:], key=lambda p: (not short_phrase(findings.game, p[0].feature), -abs(p[0].weight))
    )
    return pieces[:num_endings] + rest


def advice(findings: Findings) -> list[Finding]:
    return [piece[0] for piece in merged_advice(findings)]


def advice_text(findings: Findings) -> str:
    """Return the advice for a terminal, or why there is none."""
    pieces = advice(findings)
    if not pieces:
        return doubt(findings)
    lines = [f"{headline(findings, own)}." for own in pieces if short_phrase(findings.game, own.feature)]
    if rest := len(pieces) - len(lines):
        lines.append(f"The report has {rest}{' more' * bool(lines)} that only a picture can tell.")
    return "\n  ".join(["What a player should know:", *lines])


def _appeal(findings: Findings) -> np.ndarray:
    """Return float[F]: the weights, lessened for intricate patterns. A light feature may be a mere bystander."""
    features, weights = findings.policy.features, findings.weights.mean(1)
    lengths = np.array(list(map(size_of, features)))
    words = [1 if short_phrase(findings.game, feature) else _WITHOUT_WORDS for feature in features]
    return weights * (np.abs(weights) >= _LIGHTEST) * _PER_ELEMENT**lengths * words


def _stands_alone(finding: Finding) -> bool:
    return abs(lean(finding.practice)) >= _CLEARLY and finding.practice.by_chance <= _BROADEST


def _tidied(findings: Findings, piece: list[Finding]) -> list[Finding]:
    """Put the simplest first, and drop its special cases."""
    kept: list[Finding] = []
    for finding in sorted(piece, key=lambda own: (size_of(own.feature), -abs(own.weight))):
        if all(findings.evidence.overlap(finding.index, other.index)[0] < _MOSTLY for other in kept):
            kept.append(finding)
    return kept


def _has_same_moves(findings: Findings, finding: Finding, other: Finding) -> bool:
    fewer, more = sorted(findings.evidence.overlap(finding.index, other.index))
    return fewer >= _HALF and more >= _MOSTLY


def _means_the_same(findings: Findings, finding: Finding, other: Finding) -> bool:
    """A straight step and a diagonal one are different moves, but either may walk into a capture."""
    if finding.weight * other.weight < 0:
        return False
    deed, words = main_deed(findings, finding.index), short_phrase(findings.game, finding.feature)
    return (deed is not None and deed == main_deed(findings, other.index)) or (
        words is not None and words == short_phrase(findings.game, other.feature)
    )
