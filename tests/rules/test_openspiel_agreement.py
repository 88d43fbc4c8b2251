"""Seeded random games against OpenSpiel's independent rules: the mover, the legal moves and the result."""

import functools
import random
import re

import numpy as np
import pytest
from helpers_replay import Interpreted, counts, is_chance, is_over, points, rules_named

import ludjax

pyspiel = pytest.importorskip("pyspiel")


def label(column, row):
    return f"{chr(ord('A') + column)}{row + 1}"


def breakthrough_names(game, state):
    # OpenSpiel's first player starts at the top.
    def name(action):
        sites = re.findall(r"([a-h])([1-8])", state.action_to_string(action))
        return "-".join(f"{column.upper()}{9 - int(row)}" for column, row in sites)

    return name


def connect_four_names(game, state):
    return lambda column: label(column, state.history().count(column))


def gomoku_names(game, state):
    return lambda action: label(action % 15, action // 15)


def hex_names(game, state):
    # OpenSpiel's first player joins the first row to the last, and its cell 0 is a sharp corner.
    board = game._engine.layout.board
    (sharp,) = (site for site in board.region("Corners") & board.side("SW") if len(board.steps(site, "Adjacent")) == 2)
    neighbours = board.steps(sharp, "Adjacent")
    along, up = (
        board.positions[s] - board.positions[sharp] for s in sorted(neighbours, key=board.side("SW").__contains__)[::-1]
    )

    def name(action):
        point = board.positions[sharp] + along * (action % 11) + up * (action // 11)
        return game.site_names[np.linalg.norm(board.positions - point, axis=1).argmin()]

    return name


def othello_names(game, state):
    return lambda action: "pass" if action == 64 else label(action % 8, 7 - action // 8)


@pytest.mark.parametrize(
    ("name", "options", "names_of", "num_games"),
    [
        ("breakthrough", [], breakthrough_names, 10),
        ("connect_four", [], connect_four_names, 30),
        ("gomoku", ["Winning Line/Five or More"], gomoku_names, 5),
        ("hex", [], hex_names, 4),
        ("othello", [], othello_names, 20),
    ],
)
def test_random_games_agree_move_by_move(name, options, names_of, num_games):
    game, peer, rng = ludjax.load_game(name, options), pyspiel.load_game(name), np.random.default_rng(0)
    for _ in range(num_games):
        ours, theirs = game.init(), peer.new_initial_state()
        name_of = names_of(game, theirs)
        while not theirs.is_terminal():
            actions = {game.action_name(action): action for action in np.flatnonzero(game.legal_mask(ours))}
            assert sorted(actions) == sorted(map(name_of, theirs.legal_actions()))
            assert ours.current_player == theirs.current_player()
            action = int(rng.choice(theirs.legal_actions()))
            ours = game.step(ours, actions[name_of(action)])
            theirs.apply_action(action)
        assert ours.terminated and ours.rewards.tolist() == theirs.returns()


# The games with piles, dice or more players are played by the interpreter, which spares each a compilation.


_rules_named = functools.cache(rules_named)


class Ours:
    def __init__(self, name, options=()):
        self.game = Interpreted(_rules_named(name, options))
        self.position, self.labels = self.game.start, self.game.rules.board.labels

    def numbers(self, field):
        return self.game.numbers(self.position, field)

    def play(self, name, *, among=None, player=None, die=None):
        """Check the legal moves and the mover, and play a move. Of two with one name, play that which uses `die`."""
        moves = self.game.moves(self.position)
        assert among is None or {own for own, _ in moves} == set(among)
        assert player is None or self.numbers("mover") == (player + 1,)
        later = [self.game.play(self.position, move) for own, move in moves if own == name]
        self.position = min(later, key=lambda position: self.game.numbers(position, "dice_left").count(die))

    @property
    def result(self):
        return points(self.game, self.position) if is_over(self.game, self.position) else None


def test_kalah_agrees():
    rng = random.Random(0)
    for _ in range(8):
        ours, theirs = Ours("kalah"), pyspiel.load_game("mancala").new_initial_state()
        sites = [0, *range(1, 7), 13, *range(12, 6, -1)]
        while not theirs.is_terminal():
            names = {action: ours.labels[sites[action]] for action in theirs.legal_actions()}
            action = rng.choice(theirs.legal_actions())
            ours.play(names[action], among=names.values(), player=theirs.current_player())
            theirs.apply_action(action)
            assert [ours.numbers("count")[site] for site in sites] == theirs.observation_tensor(0)[:14]
        assert list(ours.result) == theirs.returns()


def test_oware_agrees_until_a_position_recurs():
    rng, finished, sites = random.Random(0), 0, [*range(1, 7), *range(12, 6, -1), 13, 0]
    for _ in range(5):
        ours, theirs, seen = Ours("oware"), pyspiel.load_game("oware").new_initial_state(), []
        while not theirs.is_terminal():
            assert [ours.numbers("count")[site] for site in sites] == [
                round(48 * n) for n in theirs.observation_tensor(0)
            ]
            seen.append((ours.numbers("count"), ours.numbers("mover")))
            player, action = theirs.current_player(), rng.choice(theirs.legal_actions())
            names = {own: ours.labels[sites[6 * player + own]] for own in theirs.legal_actions()}
            ours.play(names[action], among=names.values(), player=player)
            theirs.apply_action(action)
        if (ours.numbers("count"), ours.numbers("mover")) not in seen:
            assert list(ours.result) == theirs.returns()
            finished += 1
    assert finished >= 3


def test_einstein_agrees():
    rng, steps = random.Random(0), {"up": (0, 1), "down": (0, 1), "left": (1, 0), "right": (1, 0), "diag": (1, 1)}
    # OpenSpiel starts from the bottom right, so our board is its mirror image.
    start = pyspiel.load_game("einstein_wurfelt_nicht").new_initial_state()
    for letter, order in (("b", "125643"), ("w", "346521")):
        start = next(
            child
            for child in map(start.child, start.legal_actions())
            if "".join(re.findall(rf"{letter}(\d)", str(child))) == order
        )
    for _ in range(15):
        ours, theirs = Ours("einstein"), start.clone()
        while not theirs.is_terminal():
            names = {}
            for action in theirs.legal_actions():
                text = theirs.action_to_string(action)
                if theirs.is_chance_node():
                    names[action] = text.replace(" ", ":")
                    continue
                row, column = divmod(re.findall(r"\|(..)\|", str(theirs)).index(text[:2].lower()), 5)
                right, up = (n * (1 if text[0] == "W" else -1) for n in steps[text[3:].rstrip("*")])
                names[action] = f"{label(4 - column, 4 - row)}-{label(4 - column + right, 4 - row + up)}"
            action = rng.choice(theirs.legal_actions())
            ours.play(names[action], among=names.values())
            theirs.apply_action(action)
        assert list(ours.result) == theirs.returns()[::-1]  # its second player starts


@pytest.mark.parametrize("players", [2, 3, 4, 6])
def test_chinese_checkers_agrees(players):
    rng, ours = random.Random(0), Ours("chinese_checkers", (f"Players/{players}",))
    theirs = pyspiel.load_game("chinese_checkers", {"players": players}).new_initial_state()
    for _ in range(80):
        # Turned by half a circle, OpenSpiel's holes are numbered like ours but for the order within a row.
        names = {}
        for action in theirs.legal_actions():
            holes = re.findall(r"\d+", theirs.action_to_string(action))
            names[action] = "-".join(ours.labels[_mirrored(ours, int(hole))] for hole in holes) or "pass"
        action = rng.choice(theirs.legal_actions())
        ours.play(names[action], among=names.values(), player=theirs.current_player())
        theirs.apply_action(action)


def _mirrored(ours, site):
    rows = ours.game.rules.board.rows
    own = np.flatnonzero(rows == rows[site])
    return own[0] + own[-1] - site


def test_backgammon_agrees_checker_by_checker():
    rng = random.Random(0)
    for _ in range(2):
        ours, theirs = Ours("backgammon"), pyspiel.load_game("backgammon").new_initial_state()
        theirs.apply_action(2 * rng.randrange(15))  # the rolls with which its first player starts
        while not theirs.is_terminal():
            if theirs.is_chance_node():
                if not is_chance(ours.game, ours.position):
                    ours.play("pass", among=["pass"])
                theirs.apply_action(rng.choices(*zip(*theirs.chance_outcomes(), strict=True))[0])
            if is_chance(ours.game, ours.position):
                ours.play("roll:" + ",".join(sorted(re.search(r"Dice: (\d\d)", str(theirs))[1])))
            _play_two_checkers(ours, theirs, rng.choice(theirs.legal_actions()))
        assert list(ours.result) == theirs.returns()


def _play_two_checkers(ours, theirs, action):
    player, track = theirs.current_player(), ours.game.rules.tracks[theirs.current_player()].sites

    def name(point, die):
        place = 0 if point == 100 else 24 - point if player else 1 + point  # 100 is the bar
        target = ours.labels[track[place + die]] if place + die <= 24 else "hand"
        return f"{ours.labels[track[place]]}-{target}" if point >= 0 else "pass"

    plays = {
        own: [(move.pos, move.num) for move in theirs.spiel_move_to_checker_moves(player, own)]
        for own in theirs.legal_actions()
    }
    first, second = plays[action]
    ours.play(name(*first), among=[name(*own[0]) for own in plays.values()], player=player, die=first[1])
    if second[0] >= 0:
        ours.play(name(*second), among=[name(*own[1]) for own in plays.values() if own[0] == first], die=second[1])
    theirs.apply_action(action)
    if not theirs.is_terminal():
        seeds = counts(ours.game, ours.position)
        points_of_first = ours.game.rules.tracks[0].sites[1:25]
        assert [seeds[site] for site in points_of_first] == [theirs.board(0, n) + theirs.board(1, n) for n in range(24)]
