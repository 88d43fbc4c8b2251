"""`report.html`: one file, with no script and nothing to fetch."""

import dataclasses
from pathlib import Path

from ludjax._files import write_whole
from ludjax.learning._metrics import cap_warning, num_unfinished
from ludjax.pictures._board import board_picture, move_picture, percent
from ludjax.pictures._curves import loss_curve
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._page import legend_html, page, table, title_of
from ludjax.pictures._placing import placing_of
from ludjax.report._cut_off import match_counts, match_warnings, noted_strength_curve
from ludjax.report._findings import DEFAULT_TOP, Finding, Findings, weights_text
from ludjax.report._strong import strong_html

REPORT = "report.html"
_NO_EFFECT = 1e-6  # as for a feature that fires for every move, however heavy


def write_report(findings: Findings, top: int = DEFAULT_TOP) -> Path:
    path = findings.run.directory / REPORT
    write_whole(path, report_html(findings, top))
    return path


def report_html(findings: Findings, top: int = DEFAULT_TOP) -> str:
    snapshot, evidence = findings.snapshot, findings.evidence
    # Atomic features have learnt for longest, and may crowd out every discovery.
    discovered = [index for index in findings.order[top:] if snapshot.parents[index]][: top // 2]
    basis = (
        f"Rates and examples come from the last {evidence.num_positions} positions of self-play, under the final "
        "weights. In an example the pattern's sites are yellow."
        if evidence.num_positions
        else "No game has been played, so there are no rates or examples."
    )
    parts = [
        _summary(findings),
        strong_html(findings.run, findings.game),
        _curves(findings),
        "<h2>The strongest features</h2><p>A move's logit is the sum of the weights of its active features. "
        f"White is the player to move, and a pattern also holds turned and mirrored. {basis}</p>",
        legend_html(),
        _cards(findings, findings.order[:top]),
        f"<h2>More discovered features</h2>{_cards(findings, discovered)}" if discovered else "",
        _tables(findings),
    ]
    return page(title_of(findings.game), "\n".join(parts))


def _summary(findings: Findings) -> str:
    metrics = findings.snapshot.metrics
    cut_off = num_unfinished(findings.game, findings.run.settings, metrics)
    facts = {
        "games of self-play": f"{len(metrics)}",
        **({"of them cut off": f"{cut_off}"} if cut_off else {}),
        "features": f"{len(findings.order)}",
        "of them discovered": f"{sum(map(bool, findings.snapshot.parents))}",
        "of training": f"{sum(row['seconds'] for row in metrics):,.0f} s",
    }
    for match in findings.matches[-1:]:
        facts["against UCT ({:.0%} to {:.0%})".format(*match["interval"])] = f"{match['score']:.0%}"
        if match.get("unfinished"):
            facts["games of that match cut off"] = f"{match['unfinished']}"
    warnings = filter(
        None, [cap_warning(findings.game, findings.run.settings, metrics), *match_warnings(findings.matches)]
    )
    items = "".join(f"<li><b>{value}</b>{name}</li>" for name, value in facts.items())
    return f'<ul class="facts">{items}</ul>' + "".join(f"<p><b>Warning.</b> {escaped(own)}</p>" for own in warnings)


def _curves(findings: Findings) -> str:
    curves = (
        ("Strength", noted_strength_curve(findings.matches), "No match against UCT has been played."),
        ("Loss", loss_curve(findings.snapshot.metrics), "There is no loss before the first game."),
    )
    shown = (svg(drawing, name, 44) if drawing else f"<p>{instead}</p>" for name, drawing, instead in curves)
    return '<div class="cards">' + "".join(f'<div class="card curve">{each}</div>' for each in shown) + "</div>"


def _cards(findings: Findings, indices: list[int]) -> str:
    return '<div class="cards">' + "\n".join(_card(findings, findings.finding(index)) for index in indices) + "</div>"


def _card(findings: Findings, finding: Finding) -> str:
    rates = ""
    if findings.evidence.num_positions:
        of_moves, of_positions = (escaped(percent(rate)) for rate in findings.evidence.rates(finding.index))
        rates = f"fires for {of_moves} of moves, in {of_positions} of positions"
    parents = "".join(
        f"<figure>{svg(picture, str(parent), 26)}<figcaption>"
        f"<b>{'pruned' if weights is None else weights_text(weights)}</b> <code>{escaped(parent)}</code>"
        "</figcaption></figure>"
        for parent, weights, picture in findings.parents(finding)
    )
    tone = "minus" if max(finding.weights, key=abs) < 0 else "plus"
    return (
        f'<article class="card feature"><header><span>#{finding.rank}</span>'
        f'<b class="{tone}">{weights_text(finding.weights)}</b><span class="rates">{rates}</span></header>'
        f'<div class="pictures"><figure>{svg(finding.picture, str(finding.feature), 52)}</figure>'
        f"{_example(findings, finding)}</div><code>{escaped(finding.feature)}</code>"
        + (f'<h3>Merged from</h3><div class="parents">{parents}</div>' if parents else "<h3>There from the start</h3>")
        + "</article>"
    )


def _example(findings: Findings, finding: Finding) -> str:
    game, example = findings.game, finding.example
    if example is None:
        return ""
    position = example.position
    placing = None if finding.feature.special else placing_of(game, finding.feature, (position, example.action))
    sites = {way[-1].site for _, way in placing or ()}
    drawing = board_picture(game, position, white=position.side + 1, highlighted=sites)
    drawing += move_picture(game, example.action, position.weights[finding.index])
    caption = (
        f"Game {example.game_number}, move {example.move_number}: {game.action_name(example.action)} "
        f"({'played' if example.was_played else 'not played'}) gets {percent(example.probability)}, "
        f"and {percent(example.probability_without)} without this feature."
    )
    if abs(example.probability - example.probability_without) < _NO_EFFECT:
        caption += " It made no difference in any of these positions."
    return f'<figure class="example">{svg(drawing, caption)}<figcaption>{escaped(caption)}</figcaption></figure>'


def _tables(findings: Findings) -> str:
    features = (
        (rank, weights_text(findings.weights[index]), findings.policy.features[index])
        for rank, index in enumerate(findings.order, 1)
    )
    matches = [
        (m["checkpoint"], f"{m['score']:.1%}", *match_counts(m), m["seconds_per_move"]) for m in findings.matches
    ]
    tables = {
        "Settings": table(("setting", "value"), dataclasses.asdict(findings.run.settings).items()),
        "Matches against UCT": table(
            ("games", "score", "wins", "draws", "losses", "cut off", "seconds a move"), matches
        ),
        "All features": table(("rank", "weight", "feature"), features),
    }
    return "<h2>The run</h2>" + "".join(
        f"<details><summary>{name}</summary>{content}</details>" for name, content in tables.items()
    )
