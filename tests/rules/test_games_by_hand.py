"""The bundled games with seeds, stacks, dice or three players, against slow obvious versions and set positions."""

import itertools
import random

import numpy as np
import pytest
from helpers_replay import Interpreted, is_over, points, rules_named


def played(game, position, name):
    return game.play(position, dict(game.moves(position))[name])


def names(game, position):
    return {name for name, _ in game.moves(position)}


def lasca_moves(columns, player, jumping=None, left=None):
    """Return each move's start, the place that it jumps over or None, and its end. Officers are capitals."""
    steps, jumps = [], []
    for (x, y), column in columns.items():
        if column[-1].lower() == player and jumping in (None, (x, y)):
            for dx, dy in itertools.product(
                (-1, 1), (-1, 1) if column[-1].isupper() else (1 if player == "w" else -1,)
            ):
                near, far = (x + dx, y + dy), (x + 2 * dx, y + 2 * dy)
                if near not in columns:
                    steps.append(((x, y), None, near))
                elif columns[near][-1].lower() != player and far not in columns and far != left:
                    jumps.append(((x, y), near, far))
    steps, jumps = ([move for move in own if 0 <= min(move[2]) <= max(move[2]) < 7] for own in (steps, jumps))
    return jumps if jumps or jumping else steps


@pytest.mark.parametrize("seed", range(2))
def test_lasca(seed):
    game, rng = Interpreted(rules_named("lasca")), random.Random(seed)
    position, rules, player, quiet = game.start, game.rules, "w", 0
    columns = {(x, y): "w" if y < 3 else "b" for x in range(7) for y in range(7) if (x + y) % 2 == 0 and y != 3}
    moves = lasca_moves(columns, player)
    while moves and quiet < 80:
        named = {"-".join(rules.board.labels[x + 7 * y] for x, y in move[::2]): move for move in moves}
        assert names(game, position) == set(named)
        start, over, end = named[name := rng.choice(sorted(named))]
        position, column = played(game, position, name), columns.pop(start)
        quiet = quiet + 1 if column[-1].isupper() and not over else 0
        if over:
            column, columns[over] = columns[over][-1] + column, columns[over][:-1]
        is_promoted = column[-1].islower() and end[1] in (0, 6)
        columns[end] = column[:-1] + column[-1].upper() if is_promoted else column
        columns = {place: own for place, own in columns.items() if own}
        moves = lasca_moves(columns, player, end, start) if over and not is_promoted else []
        if not moves:
            player = "wb"[player == "w"]
            moves = lasca_moves(columns, player)
        for (x, y), own in columns.items():
            stack = rules.stack_on(dict(position), x + 7 * y)
            assert "".join((" wb", " WB")[piece.name == "Officer"][piece.owner] for piece in stack) == own
    assert is_over(game, position)
    assert points(game, position) == ((0, 0) if moves else (-1, 1) if player == "w" else (1, -1))


@pytest.mark.parametrize("seed", range(3))
def test_royal_game_of_ur(seed):
    game, rng = Interpreted(rules_named("royal_game_of_ur")), random.Random(seed)
    assert [roll.weight for roll in game.rules.rolls] == [1, 4, 6, 4, 1]
    middle = [f"{column}2" for column in "ABCDEFGH"]
    routes = [[None, *(c + row for c in "DCBA"), *middle, f"H{row}", f"G{row}", None] for row in "13"]
    position, places, player = game.start, [[0] * 7, [0] * 7], 0
    while all(min(own) < 15 for own in places):
        own, other, roll = places[player], places[1 - player], rng.choice(sorted(names(game, position)))
        position, pips = played(game, position, roll), roll.count("1")
        blocked = {*own, *([8] if 8 in other else [])} - {15}
        starts = {place for place in own if pips and place + pips <= 15 and place + pips not in blocked}
        named = {"-".join(filter(None, (routes[player][n], routes[player][n + pips]))): n for n in starts} or {
            "pass": None
        }
        assert names(game, position) == set(named) and game.numbers(position, "mover") == (player + 1,)
        start = named[name := rng.choice(sorted(named))]
        position, end = played(game, position, name), None if start is None else start + pips
        if end:
            own[own.index(start)] = end
            if 5 <= end <= 12 and end in other:
                other[other.index(end)] = 0
        player = player if end in (4, 8, 14) else 1 - player
    assert is_over(game, position) and points(game, position)[1 - player] == 1


def yavalade_winner(rows, stones, mover):
    colours = [{stones.get(site) for site in row} for row in rows]
    return next((p for p in (mover, (mover + 1) % 3) if {p, (p - 1) % 3} in colours), None)


def test_yavalade():
    game, rng = Interpreted(rules_named("yavalade")), random.Random(0)
    board, winners = game.rules.board, set()
    steps = {tuple(np.round(board.positions[other] - board.positions[30], 3)) for other in board.steps(30, "Adjacent")}
    lines = [start + np.outer(range(5), step) for start in board.positions for step in steps]
    distances = [np.linalg.norm(line[:, None] - board.positions, axis=-1) for line in lines]
    rows = [own.argmin(1).tolist() for own in distances if own.min(1).max() < 0.1]
    # The first game gives P1 five in a row of one colour, which is no win.
    others = [site for site in range(61) if site not in rows[0]][::-7]
    openings = [[site for n, own in enumerate(rows[0]) for site in (own, *others[2 * n : 2 * n + 2])], *[[]] * 15]
    for opening in openings:
        position, stones, winner = game.start, {}, None
        order = opening + rng.sample(sorted(set(range(61)) - set(opening)), 61 - len(opening))
        for turn, site in enumerate(order):
            position, stones[site] = played(game, position, board.labels[site]), turn % 3
            winner = yavalade_winner(rows, stones, turn % 3)
            assert is_over(game, position) == (winner is not None)
            if winner is not None:
                assert points(game, position) == tuple(2 if player == winner else -1 for player in range(3))
                winners.add((winner, winner == turn % 3))
                break
        assert len(stones) > len(opening)
    assert len(winners) >= 5


def test_the_first_to_fill_the_far_point_wins_chinese_checkers():
    game = Interpreted(rules_named("chinese_checkers"))
    rules, goal = game.rules, next(region.parts[0] for region in game.rules.regions if region.owner == 1)
    gap, outside = next((a, b) for a in goal for b in rules.board.steps(a, "Adjacent") if b not in goal)
    own = {*goal, outside} - {gap}
    holders = [
        1 if site in own else 0 if holder == 1 else holder
        for site, holder in enumerate(game.numbers(game.start, "holder"))
    ]
    position = frozenset((rules.start | {rules.schema.holder: tuple(holders)}).items())
    position = played(game, position, f"{rules.board.labels[outside]}-{rules.board.labels[gap]}")
    assert is_over(game, position) and points(game, position) == (2, -1, -1)


def backgammon_from(own, blocked):
    """P1 has one checker on each of its points, and P2 two. Points are counted along P1's way."""
    game = Interpreted(rules_named("backgammon"))
    rules, sites = game.rules, game.rules.tracks[0].sites
    holders = {sites[place]: 1 for place in own} | {sites[place]: 2 for place in blocked}
    numbers = tuple(holders.get(site, 0) for site in range(rules.schema.size))
    return game, frozenset((rules.start | {rules.schema.holder: numbers, rules.schema.count: numbers}).items())


def test_the_rest_of_a_double_is_not_left_to_the_next_player():
    game, position = backgammon_from([1], [13])
    for name in ("roll:6,6", "M2-F2", "pass", "roll:1,4", "A1-A2"):
        position = played(game, position, name)
    assert game.numbers(position, "dice_left") == (0, 4)


@pytest.mark.parametrize(
    ("own", "blocked", "expected"),
    [
        ([1], [8], {(1, 7)}),  # only one of the dice, so the higher
        ([1], [7, 8], {(1, 2)}),
        ([1, 10], [2, 16], {(1, 7), (10, 11)}),
        ([1, 10], [2, 8, 11], {(10, 16)}),  # after 1-7 the other die would be lost
        ([18, 22], [], {(18, 19), (18, 24), (22, 23)}),
        ([20, 22], [], {(20, 21), (20, 25), (22, 23)}),
    ],
)
def test_backgammon_uses_as_much_of_a_six_and_a_one_as_it_can(own, blocked, expected):
    game, position = backgammon_from(own, blocked)
    labels = [*(game.rules.board.labels[site] for site in game.rules.tracks[0].sites[:-1]), "hand"]
    assert names(game, played(game, position, "roll:1,6")) == {f"{labels[a]}-{labels[b]}" for a, b in expected}


def oware_from(first_row, second_row, counter=0):
    """Both rows are in the order of sowing."""
    game, seeds = Interpreted(rules_named("oware")), (0, *first_row, *second_row[::-1], 0)
    schema, holders = game.rules.schema, tuple(game.rules.schema.nobody * (own > 0) for own in seeds)
    changes = {schema.count: seeds, schema.holder: holders, schema.counter: (counter,)}
    return game, frozenset((game.rules.start | changes).items())


@pytest.mark.parametrize(
    ("own", "other", "captured"),
    [
        (2, [1, 2, 0, 0, 0, 0], 0),  # a grand slam
        (2, [1, 2, 0, 0, 0, 1], 5),
        (2, [3, 2, 0, 0, 0, 0], 3),
        (12, [0, 0, 0, 0, 0, 0], 2),  # the twelfth seed leaves its own pit out
    ],
)
def test_oware_captures_backwards_but_never_everything(own, other, captured):
    game, position = oware_from([0, 0, 0, 0, 0, own], other)
    assert game.numbers(played(game, position, "G1"), "count")[13] == captured


def test_oware_feeds_and_ends_after_100_moves_without_a_capture():
    assert names(*oware_from([5, 5, 0, 2, 1, 1], [0] * 6)) == {"C1", "G1"}
    for quiet, has_ended in ((98, False), (99, True)):
        game, position = oware_from([1, 1, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0], quiet)
        assert is_over(game, played(game, position, "B1")) == has_ended
