"""A feature's card: a sentence, the pattern, a position where it mattered, and the syntax folded away."""

from ludjax.pictures._board import board_picture, move_picture, percent
from ludjax.pictures._borders import borders
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._feature import weights_text
from ludjax.pictures._page import table
from ludjax.pictures._placing import placing_of
from ludjax.pictures.sentences._sentence import phrase
from ludjax.report._advice import headline, is_correction, reasons
from ludjax.report._findings import Finding, Findings

_NO_DIFFERENCE = 1e-6


def cards_html(findings: Findings, groups: dict[int, list[int]]) -> str:
    cards = (
        _card(findings, findings.finding(index), number, others)
        for number, (index, others) in enumerate(groups.items(), 1)
    )
    return '<div class="cards">' + "\n".join(cards) + "</div>"


def _card(findings: Findings, finding: Finding, number: int, others: list[int]) -> str:
    figures = f'weight <b class="{"minus" if finding.weight < 0 else "plus"}">{weights_text(finding.weights)}</b>'
    if findings.evidence.num_positions:
        effect, rate = findings.evidence.effects[finding.index], findings.evidence.rates(finding.index)[0]
        figures = f"effect <b>{escaped(percent(effect))}</b> · {figures} · fits {escaped(percent(rate))} of moves"
    note = " Other patterns outweigh this one, so it is no advice by itself." * is_correction(finding)
    return (
        f'<article class="card feature"><h2>{number}. {escaped(headline(findings, finding))}</h2>'
        f'<div class="figures">{figures}</div><div class="pictures">'
        f"<figure>{svg(finding.picture, str(finding.feature), 52)}</figure>{_example(findings, finding)}</div>"
        f"<p>{escaped(reasons(finding))}{note}</p>{_similar(findings, others)}"
        f"<details><summary>Syntax and origin</summary><code>{escaped(finding.feature)}</code>"
        f"{_origin(findings, finding)}</details></article>"
    )


def _similar(findings: Findings, others: list[int]) -> str:
    if not others:
        return ""
    features = findings.policy.features
    rows = ((weights_text(findings.weights[i]), phrase(findings.game, features[i])) for i in others)
    summary = f"{len(others)} similar pattern{'s' * (len(others) > 1)}"
    return f"<details><summary>{summary}</summary>{table(('weight', 'moves'), rows)}</details>"


def _origin(findings: Findings, finding: Finding) -> str:
    parents = "".join(
        f"<figure>{svg(picture, str(parent), 26)}<figcaption>"
        f"<b>{'pruned' if weights is None else weights_text(weights)}</b> <code>{escaped(parent)}</code>"
        "</figcaption></figure>"
        for parent, weights, picture in findings.parents(finding)
    )
    return f'<h3>Merged from</h3><div class="parents">{parents}</div>' if parents else "<h3>There from the start</h3>"


def _example(findings: Findings, finding: Finding) -> str:
    game, example = findings.game, finding.example
    if example is None:
        return ""
    position = example.position
    placing = None if finding.feature.special else placing_of(game, finding.feature, (position, example.action))
    sites = {way[-1].site for _, way in placing or ()}
    drawing = board_picture(game, position, white=position.side + 1, highlighted=sites)
    drawing += borders(game, position.side + 1) + move_picture(game, example.action, position.weights[finding.index])
    caption = (
        f"Game {example.game_number}, move {example.move_number}{', P2 in white' * position.side}: "
        f"{game.action_name(example.action)} ({'played' if example.was_played else 'not played'}) gets "
        f"{percent(example.probability)}, and {percent(example.probability_without)} without this feature."
    )
    if abs(example.probability - example.probability_without) < _NO_DIFFERENCE:
        caption += " It made no difference in any of these positions."
    return f'<figure class="example">{svg(drawing, caption)}<figcaption>{escaped(caption)}</figcaption></figure>'
