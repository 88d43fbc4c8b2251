"""The page of an analysis. It is one file, and needs no network."""

import itertools
import json
import re
import statistics
from collections.abc import Iterable, Sequence

from ludjax.analysis._results import Analysis
from ludjax.analysis.telling import _charts, _tables
from ludjax.analysis.telling._boards import heat_map, position_picture
from ludjax.analysis.telling._comparison import differences, headline
from ludjax.analysis.telling._luck import METHOD
from ludjax.analysis.telling._verdict import verdict
from ludjax.analysis.telling._warnings import warnings_of
from ludjax.analysis.telling._words import RESULTS, counted, percent, title
from ludjax.pictures._drawing import Drawing, escaped, svg
from ludjax.pictures._page import asset, heat_map_html, page, table
from ludjax.rules._game import Game, engine_of
from ludjax.search._rolls import count_moves

_MOST_MOVES_SHOWN = 300
_RANKED = 5
_PACKAGE = "ludjax.analysis.telling"


def analysis_page(games: Sequence[Game], analyses: Sequence[Analysis]) -> str:
    parts = [f"<style>{asset(_PACKAGE, 'analysis.css')}</style>", '<div class="analysis">']
    if len(analyses) == 1:
        heading = title(analyses[0])
        parts.append(_sections(games[0], analyses[0]))
    else:
        heading = " and ".join(dict.fromkeys(analysis.game for analysis in analyses)) + ", side by side"
        parts.append(_comparison(analyses))
        for number, (game, analysis) in enumerate(zip(games, analyses, strict=True)):
            parts += [f'<h2 class="variant" id="variant{number}">{escaped(analysis.label)}</h2>']
            parts += [f"<p>{escaped(title(analysis))}</p>", _sections(game, analysis)]
    return page(heading, "\n".join([*parts, "</div>", f"<script>{asset(_PACKAGE, 'analysis.js')}</script>"]))


def _prose(text: str) -> str:
    """A browser would break a line within a flag."""
    return re.sub(r"--\w+(=\d+)?", r'<code class="flag">\g<0></code>', escaped(text))


def _table(rows: _tables.Rows) -> str:
    return f'<div class="wide">{table(rows[0], rows[1:])}</div>'


def _card(heading: str, content: str | Drawing, note: str = "") -> str:
    if not content:
        return ""
    body = content if isinstance(content, str) else f"<figure>{svg(content, heading, 44)}</figure>"
    return f'<section class="card"><h3>{escaped(heading)}</h3>{body}{f"<p>{escaped(note)}</p>" * bool(note)}</section>'


def _map_card(heading: str, drawing: Drawing, note: str) -> str:
    return _card(heading, f"<figure>{heat_map_html(drawing, heading, 44)}</figure>" if drawing else "", note)


def _section(heading: str, cards: Iterable[str]) -> str:
    content = "".join(cards)
    return f'<h2>{escaped(heading)}</h2><div class="grid">{content}</div>' if content else ""


def _comparison(analyses: Sequence[Analysis]) -> str:
    changes = "".join(f"<li>{escaped(sentence)}</li>" for sentence in differences(analyses))
    links = ", ".join(f'<a href="#variant{n}">{escaped(analysis.label)}</a>' for n, analysis in enumerate(analyses))
    figures = _table(_tables.comparison_table(analyses))
    return (
        f'<section class="card"><h2>{_prose(headline(analyses))}</h2><ul class="changes">{changes}</ul>{figures}'
        f"<p>Brackets hold 95% intervals. In full: {links}.</p></section>"
        + _section("Balance", (_card(own.label, _charts.balance_chart(own)) for own in analyses))
    )


def _sections(game: Game, analysis: Analysis) -> str:
    warnings = "".join(f"<li>{_prose(warning.text)}</li>" for warning in warnings_of(analysis))
    findings = "".join(f"<dt>{topic}</dt><dd>{_prose(text)}</dd>" for topic, text in verdict(analysis).items())
    agent = "the run's trained agent" if analysis.agent == "trained" else "a search that knows only the rules"
    method = (
        f"From {counted(analysis.unused.games, 'game')} by {agent}. Strong play is {analysis.strongest.simulations:,} "
        "simulations a move, which may be far from expert play. Brackets hold 95% intervals. A move is one action of "
        "one player."
    )
    is_pair = analysis.num_players == 2
    method += " Nothing is said of first moves or of perfect play, since the game has dice." * bool(analysis.luck)
    method += " With more than two players, nothing is said of first moves, or of who leads." * (not is_pair)
    heading, note = "The first player's score", "A draw is a half. Bars are 95% intervals."
    if not is_pair:
        heading = "Each seat's share of the wins"
        note = "The dashes mark an equal share. Those who are first together split a win. Bars are 95% intervals."
    balance = [
        _card(heading, _charts.balance_chart(analysis), note),
        _card("Results", _charts.results_chart(analysis)),
        f'<section class="card full">{_table(_tables.levels_table(analysis))}</section>',
        f'<section class="card full">{_table(_tables.seats_table(analysis))}</section>' * (not is_pair),
    ]
    luck = [_card("What the rolls decide", _table(_tables.luck_table(analysis.luck)), METHOD)] if analysis.luck else []
    ladder = "The longer thinker takes each seat in turn. In a deep game the score stays above 50% as skill grows."
    depth = [
        _card("What twice the thinking time scores", _charts.depth_chart(analysis), ladder),
        _card("The matches", _table(_tables.depth_table(analysis)) if analysis.depth.steps else ""),
    ]
    band = "The median, and the middle half of the won games. A late rise means that games stay open."
    band += " These searches were too short to trust." * analysis.is_short_sighted
    course = [
        _card("The score that the search expects for the winner", _charts.winner_chart(analysis), band),
        _card("Legal moves", _charts.choices_chart(analysis)),
        _card("Games by their length", _charts.lengths_chart(analysis)),
        _card("How games end, at each level", _table(_tables.endings_table(analysis))),
    ]
    return "\n".join(
        [
            f'<ul class="warnings" aria-label="Warnings">{warnings}</ul>' * bool(warnings),
            f'<section class="card"><dl>{findings}</dl><p>{escaped(method)}</p></section>',
            _section("Balance as skill grows", balance),
            _section("Luck", luck),
            _section("Depth", depth),
            _section("The course of strong games", course),
            _section("First moves", _first_moves(game, analysis)),
            _typical_game(game, analysis),
        ]
    )


def _first_moves(game: Game, analysis: Analysis) -> list[str]:
    moves = analysis.ranked_first_moves
    if not moves:
        return []
    simulations = statistics.median_low(move.simulations for move in moves)
    note = (
        f"The first player's score in percent, as a search of about {counted(simulations, 'simulation')} expects it. "
        "Blue favours the first player, and orange the second."
    )
    note += " Where it says win, draw or loss, that is proven." * any(move.is_proven for move in moves)
    note += " Such short searches are mostly noise." * analysis.are_first_moves_noisy
    if len(moves) != analysis.legal_first_moves:
        note += f" There was time for {len(moves)} of the {analysis.legal_first_moves} first moves."
    if any(engine_of(game).actions[move.action].source >= 0 for move in moves):
        note += " A site shows the best move that ends there, and arrows the best three."
    plain = heat_map(game, analysis, {move.action: move.score for move in moves})
    if analysis.has_swap:
        scores = {m.action: m.score if m.score_with_swap is None else m.score_with_swap for m in moves}
        advice = "The second player takes the better side, so the palest sites are the best openings."
        swapped = heat_map(game, analysis, dict(sorted(scores.items(), key=lambda item: -item[1])))
        return [_map_card("Without the swap rule", plain, note), _map_card("With the swap rule", swapped, advice)]
    shown = moves if len(moves) <= 2 * _RANKED else moves[:_RANKED] + moves[-_RANKED:]
    rows = [[move.name, f"a proven {RESULTS[move.score]}" if move.is_proven else percent(move.score)] for move in shown]
    rows[_RANKED:_RANKED] = [["...", ""]] * (len(shown) < len(moves))
    order = "Proven wins and draws come before all estimates." * any(m.is_proven and m.score for m in moves)
    ranking = _card("The best and the worst", _table([["Move", "Score"], *rows]), order)
    return [_map_card("Each first move", plain, note), ranking]


def _typical_game(game: Game, analysis: Analysis) -> str:
    typical = analysis.typical_game
    moves = typical.moves[:_MOST_MOVES_SHOWN]
    actions = typical.actions[:_MOST_MOVES_SHOWN]
    positions = zip(itertools.accumulate(actions, game.step, initial=game.init()), [None, *actions], strict=True)
    pictures = [svg(position_picture(game, *position), "The board", 56) for position in positions]
    # Positions share most of their tags, so each tag is stored once.
    tags: dict[str, int] = {}
    frames = [[tags.setdefault(tag, len(tags)) for tag in re.split("(?=<)", picture)] for picture in pictures]
    captions = [f"The search expects {percent(estimate)} for the first player." for estimate in typical.estimates]
    captions = captions or [""] * len(typical.moves)
    numbers = [count_moves(game, actions[:played]) for played in range(len(actions) + 1)]
    labels = [move if numbers[n] == numbers[n + 1] else f"{numbers[n + 1]}. {move}" for n, move in enumerate(moves)]
    data = {"numbers": numbers, "tags": list(tags), "frames": frames, "captions": [*captions, f"{typical.result}."]}
    stored = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    buttons = "".join(f'<button data-move="{n}">{escaped(label)}</button>' for n, label in enumerate(labels, 1))
    shown = f" The first {numbers[-1]} are shown." * (len(moves) < len(typical.moves))
    note = f"{typical.result}, after {counted(count_moves(game, typical.actions), 'move')}.{shown}"
    note += " The first player is White" + ", unless there is a swap" * analysis.has_swap + "."
    heading, chart = "The moves", ""
    if typical.estimates:
        heading = "The score that the search expects for the first player"
        chart = f"<figure>{svg(_charts.game_chart(analysis), 'Expected score', 44)}</figure>"
    return (
        f'<h2>A typical strong game</h2><div class="grid replay"><script type="application/json">{stored}</script>'
        f'<section class="card"><figure class="frame">{pictures[-1]}</figure><div class="steps">'
        '<button data-step="-1">Back</button>'
        f'<input type="range" min="0" max="{len(moves)}" value="{len(moves)}" aria-label="Moves played">'
        '<button data-step="1">Next</button></div><p class="caption" aria-live="polite"></p></section>'
        + _card(heading, f'{chart}<div class="moves">{buttons}</div>', note)
        + "</div>"
    )
