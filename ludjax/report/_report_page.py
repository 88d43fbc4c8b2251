"""`report.html`: one file, with no script and nothing to fetch."""

import dataclasses
from pathlib import Path

import numpy as np

from ludjax._files import write_whole
from ludjax.learning._metrics import cap_warning, is_unfinished, num_unfinished, rewards_in
from ludjax.pictures._board import percent
from ludjax.pictures._curves import loss_curve
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._feature import weights_text
from ludjax.pictures._page import asset, legend_html, page, table, title_of
from ludjax.pictures.sentences._sentence import short_phrase
from ludjax.pictures.sentences._things import listed
from ludjax.report._advice_html import advice_html
from ludjax.report._cards import cards_html
from ludjax.report._cut_off import match_counts, match_warnings, noted_strength_curve
from ludjax.report._findings import DEFAULT_TOP, Findings
from ludjax.report._strong import strong_html, use_of_patterns_html

REPORT = "report.html"
_PLACES = "A first place counts 100% and a last place 0%, so equal players would score 50%."


def write_report(findings: Findings, top: int = DEFAULT_TOP, rank_by: str = "effect") -> Path:
    path = findings.run.directory / REPORT
    write_whole(path, report_html(findings, top, rank_by))
    return path


def report_html(findings: Findings, top: int = DEFAULT_TOP, rank_by: str = "effect") -> str:
    parts = [
        f"<style>{asset('ludjax.report', 'report.css')}</style>",
        _summary(findings),
        use_of_patterns_html(findings),
        advice_html(findings),
        _patterns(findings, top, rank_by),
        strong_html(findings),
        f"<h2>The run</h2>{_outcomes(findings)}{_curves(findings)}{_tables(findings, rank_by)}",
    ]
    return page(title_of(findings.game), "\n".join(parts))


def _patterns(findings: Findings, top: int, rank_by: str) -> str:
    evidence = findings.evidence
    basis = (
        "A pattern's <i>effect</i> is the share of the policy's choices that would change without it, in the last "
        f"{evidence.num_positions:,} positions of self-play. Its <i>weight</i> is what it adds to a move's logit. In "
        "an example, its sites are yellow, the last move has "
        " green rings, and the move that it competes with is grey."
        if evidence.num_positions
        else "No game has been played, so there are no effects or examples."
    )
    body = (
        f"<p>{basis}</p><details><summary>How to read the pictures</summary>{legend_html()}</details><br>"
        f"{cards_html(findings, findings.groups(rank_by, top))}"
    )
    if not findings.has_learnt:
        body = f"<details><summary>Show them, though they are no advice</summary>{body}</details>"
    return f"<h2>The patterns, by {rank_by if evidence.effects.any() else 'weight'}</h2>{body}"


def _outcomes(findings: Findings) -> str:
    game, settings, metrics = findings.game, findings.run.settings, findings.snapshot.metrics
    rows = [row for row in metrics if not is_unfinished(game, settings, row)]
    if game.num_players > 2:
        scores = (np.mean([rewards_in(row) for row in rows], 0) + 1) / 2 if rows else ()
        seats = listed([f"P{seat} {score:.0%}" for seat, score in enumerate(scores, start=1)])
        return (
            f"<p>Of {len(metrics)} games of self-play, {len(rows)} were played to their end."
            f"{f' The seats scored: {seats}.' * bool(rows)} {_PLACES}</p>"
        )
    ended = [row["outcome"] for row in rows]
    return (
        f"<p>Of {len(metrics)} games of self-play, the player who began won {ended.count(1)} and lost "
        f"{ended.count(-1)}. Drawn: {ended.count(0)}. Cut off before their end: {len(metrics) - len(ended)}.</p>"
    )


def _summary(findings: Findings) -> str:
    metrics = findings.snapshot.metrics
    cut_off = num_unfinished(findings.game, findings.run.settings, metrics)
    facts = {
        f"game{'s' * (len(metrics) != 1)} of self-play": f"{len(metrics)}",
        **({"of them cut off": f"{cut_off}"} if cut_off else {}),
        "features": f"{len(findings.policy.features)}",
        "of them discovered": f"{sum(map(bool, findings.snapshot.parents))}",
        "of training": f"{sum(row['seconds'] for row in metrics):,.0f} s",
    }
    for match in findings.matches[-1:]:
        (low, high), seconds = match["interval"], match["seconds_per_move"]
        budget = f"{1000 * seconds:g} ms" if seconds < 1 else f"{seconds:g} s"
        when = f", as it was after game {match['checkpoint']}" * (match["checkpoint"] != len(metrics))
        others = findings.game.num_players - 1
        opponents = "UCT" if others == 1 else f"{others} UCT players"
        equal = ", where equal players would score 50%" * (others > 1)
        facts[f"against {opponents} at {budget} a move ({low:.0%} to {high:.0%}){when}{equal}"] = (
            f"{match['score']:.0%}"
        )
        if match.get("unfinished"):
            facts["games of that match cut off"] = f"{match['unfinished']}"
    warnings = filter(
        None, [cap_warning(findings.game, findings.run.settings, metrics), *match_warnings(findings.matches)]
    )
    items = "".join(f"<li><b>{value}</b>{name}</li>" for name, value in facts.items())
    return f'<ul class="facts">{items}</ul>' + "".join(f"<p><b>Warning.</b> {escaped(own)}</p>" for own in warnings)


def _curves(findings: Findings) -> str:
    curves = {"Strength": noted_strength_curve(findings.matches), "Loss": loss_curve(findings.snapshot.metrics)}
    shown = (svg(drawing, name, 44) for name, drawing in curves.items() if drawing)
    note = "" if findings.matches else "<p>No match against UCT has been played.</p>"
    return f'{note}<div class="cards">' + "".join(f'<div class="card curve">{each}</div>' for each in shown) + "</div>"


def _tables(findings: Findings, rank_by: str) -> str:
    by_effect, by_weight = (np.argsort(findings.orders[ranking]) + 1 for ranking in ("effect", "weight"))
    features, effects = findings.policy.features, findings.evidence.effects
    moves = [short_phrase(findings.game, feature) or "-" for feature in features]
    rows = (
        (by_effect[i], by_weight[i], percent(effects[i]), weights_text(findings.weights[i]), moves[i], features[i])
        for i in findings.orders[rank_by]
    )
    heads = ("by effect", "by weight", "effect", "weight", "moves", "feature")
    matches = [
        (m["checkpoint"], f"{m['score']:.1%}", *match_counts(m), m["seconds_per_move"]) for m in findings.matches
    ]
    tables = {
        "Settings": table(("setting", "value"), dataclasses.asdict(findings.run.settings).items()),
        "Matches against UCT": table(
            ("games", "score", "wins", "draws", "losses", "cut off", "seconds a move"), matches
        ),
        "All features": f'<div class="patterns">{table(heads, rows)}</div>',
    }
    return "".join(f"<details><summary>{name}</summary>{content}</details>" for name, content in tables.items())
