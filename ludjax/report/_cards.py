"""A feature's card: a sentence, the pattern, a position that it decides, and the syntax folded away."""

from ludjax.pictures._board import board_picture, move_picture, percent
from ludjax.pictures._borders import borders
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._feature import weights_text
from ludjax.pictures._page import table
from ludjax.pictures._placing import tested_sites
from ludjax.pictures.sentences._sentence import short_phrase
from ludjax.report._findings import Finding, Findings
from ludjax.report._meaning import headline, is_correction, reasons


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
    if findings.evidence.num_positions and finding.example is None:
        note += " No position of self-play was found in which it decides the choice."
    return (
        f'<article class="card feature"><h2>{number}. {escaped(headline(findings, finding))}</h2>'
        f'<div class="figures">{figures}</div><div class="pictures">'
        f"<figure>{svg(finding.picture, str(finding.feature), 52)}</figure>{example_html(findings, finding)}</div>"
        f"<p>{escaped(reasons(findings, finding))}{note}</p>{_similar(findings, others)}"
        f"<details><summary>Syntax and origin</summary><code>{escaped(finding.feature)}</code>"
        f"{_origin(findings, finding)}</details></article>"
    )


def _similar(findings: Findings, others: list[int]) -> str:
    if not others:
        return ""
    features = findings.policy.features
    rows = (
        (weights_text(findings.weights[i]), short_phrase(findings.game, features[i]) or features[i]) for i in others
    )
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


def example_html(findings: Findings, finding: Finding) -> str:
    game, example = findings.game, finding.example
    if example is None:
        return ""
    position, feature, weight = example.position, finding.feature, example.position.weights[finding.index]
    sites = tested_sites(game, feature, position, example.action)
    drawing = board_picture(game, position, white=position.side + 1, highlighted=sites)
    drawing += borders(game, position.side + 1) + move_picture(game, example.other, None)
    drawing += move_picture(game, example.action, weight)
    own, other, played = map(game.action_name, (example.action, example.other, example.played))
    first, second = (own, f"{other} (grey)") if weight > 0 else (f"{other} (grey)", own)
    last = [game.site_names[site] for site in dict.fromkeys(position.last_move) if site >= 0]
    after = f", after {'-'.join(last)} (green)" * bool(last)
    mover = f", P{position.side + 1} in white" * bool(position.side)
    caption = (
        f"Game {example.game_number}, move {example.move_number}{after}{mover}. The pattern "
        f"puts {first} ahead of {second}: {own} gets {percent(example.probability)}, and "
        f"{percent(example.probability_without)} without it. Self-play chose {played}."
    )
    return f'<figure class="example">{svg(drawing, caption)}<figcaption>{escaped(caption)}</figcaption></figure>'
