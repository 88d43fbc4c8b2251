"""`report.html`: one file, with no script and nothing to fetch."""

import dataclasses
from pathlib import Path

import numpy as np

from ludjax._files import write_whole
from ludjax.learning._metrics import cap_warning, is_unfinished, num_unfinished
from ludjax.pictures._board import percent
from ludjax.pictures._curves import loss_curve
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._feature import weights_text
from ludjax.pictures._page import asset, legend_html, page, table, title_of
from ludjax.pictures.sentences._sentence import phrase
from ludjax.report._advice import advice, headline, reasons
from ludjax.report._cards import cards_html
from ludjax.report._cut_off import match_counts, match_warnings, noted_strength_curve
from ludjax.report._findings import DEFAULT_TOP, Findings
from ludjax.report._strong import strong_html

REPORT = "report.html"


def write_report(findings: Findings, top: int = DEFAULT_TOP, rank_by: str = "effect") -> Path:
    path = findings.run.directory / REPORT
    write_whole(path, report_html(findings, top, rank_by))
    return path


def report_html(findings: Findings, top: int = DEFAULT_TOP, rank_by: str = "effect") -> str:
    parts = [
        f"<style>{asset('ludjax.report', 'report.css')}</style>",
        _summary(findings),
        _advice(findings),
        _patterns(findings, top, rank_by),
        strong_html(findings),
        f"<h2>The run</h2>{_outcomes(findings)}{_curves(findings)}{_tables(findings, rank_by)}",
    ]
    return page(title_of(findings.game), "\n".join(parts))


def _advice(findings: Findings) -> str:
    items = "".join(
        f"<li><figure>{svg(finding.picture, str(finding.feature), 30)}</figure>"
        f"<div><b>{escaped(headline(findings, finding))}.</b><p>{escaped(reasons(finding))}</p></div></li>"
        for finding in advice(findings)
    )
    body = (
        "<p>You are White. A plus marks a good move, and a minus a bad one. A grey site is off the board, and a "
        'purple slash means "anything but this". Each pattern also holds turned and '
        f'mirrored.</p><div class="card"><ul class="advice">{items}</ul></div>'
    )
    return "<h2>What a player should know</h2>" + (body if items else "<p>Self-play bears out no pattern yet.</p>")


def _patterns(findings: Findings, top: int, rank_by: str) -> str:
    evidence = findings.evidence
    basis = (
        "A pattern's <i>effect</i> is the share of the policy's choices that would change without it, in the last "
        f"{evidence.num_positions:,} positions of self-play. Its <i>weight</i> is what it adds to a move's logit. In "
        "an example, its sites are yellow."
        if evidence.num_positions
        else "No game has been played, so there are no effects or examples."
    )
    return (
        f"<h2>The patterns, by {rank_by if evidence.effects.any() else 'weight'}</h2><p>{basis}</p>"
        f"<details><summary>How to read the pictures</summary>{legend_html()}</details><br>"
        f"{cards_html(findings, findings.groups(rank_by, top))}"
    )


def _outcomes(findings: Findings) -> str:
    game, settings, metrics = findings.game, findings.run.settings, findings.snapshot.metrics
    ended = [row["outcome"] for row in metrics if not is_unfinished(game, settings, row)]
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
        facts["against UCT ({:.0%} to {:.0%})".format(*match["interval"])] = f"{match['score']:.0%}"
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
    moves = [phrase(findings.game, feature) for feature in features]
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
