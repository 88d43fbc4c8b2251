"""Two ways to play a game without XLA, by the interpreter and by its wires, and the replay of Ludii's recordings."""

import gzip
import itertools
import json

from helpers_flow import as_python

from ludjax.core._interpreter import View, legal_moves, played
from ludjax.core._outcomes import points_of
from ludjax.language._description import read_description
from ludjax.lowering._bits import members
from ludjax.lowering._program import MOVE
from ludjax.ludemes._support import supported_rules
from ludjax.rules._compiling import lowered
from ludjax.rules._packing import Packing


def rules_named(name, options=()):
    return supported_rules(read_description(name, options).game)


class Interpreted:
    def __init__(self, rules):
        self.rules, self.start = rules, frozenset(rules.start.items())

    def _view(self, position):
        return View(dict(position), self.rules)

    def moves(self, position):
        """Return pairs of a name, without a number, and a move."""
        return [(self.rules.move_name(*move[:3]), move) for move in legal_moves(self._view(position))]

    def is_stuck(self, position):
        return not self._view(position).legal(self.rules.moves)

    def play(self, position, move):
        return frozenset(played(self._view(position), move).position.items())

    def numbers(self, position, name):
        return self._view(position).numbers(self.rules.schema.all[name])


class Wired:
    """Positions are tuples of the program's fields, and moves are its numbers."""

    def __init__(self, program):
        self.program, self.rules, self.numbering = program, program.rules, program.numbering
        self._legal = as_python(program.legal, program.fields)
        self._advance = as_python(program.fields_of(program.following), [*program.fields, MOVE])
        self._packing = Packing(program)
        halves = iter(self._packing.start.tolist())
        self.start = tuple(_field(wire, halves) for wire in program.fields)

    def legal(self, position):
        words = self._legal(*position)
        first = self.numbering.second_offset * (self.numbers(position, "mover")[0] - 1)
        words = words[0] if isinstance(words[0], list) else words
        return [first + 64 * index + bit for index, word in enumerate(words) for bit in members(word)]

    def moves(self, position):
        if self.numbers(position, "done") == (1,):
            return []
        return [(self._name(number), number) for number in self.legal(position) or [self.numbering.forced_pass]]

    def _name(self, number):
        if number in self.numbering.rolls:
            return self.rules.rolls[self.numbering.rolls.index(number)].name
        rule, *sites = self.numbering.moves[number]
        return self.rules.move_name(self.program.catalogue.rules[rule].label, *sites)

    def is_stuck(self, position):
        return not self.legal(position)

    def play(self, position, move):
        fields = self._advance(*(list(value) if isinstance(value, tuple) else value for value in position), move)
        return tuple(tuple(value) if isinstance(value, list) else value for value in fields)

    def named(self, position):
        """Return the moves by the names of their actions."""
        actions, action_of = self.numbering.actions, self.numbering.action_of
        return {actions[action_of[move]].name: move for _, move in self.moves(position)}

    def numbers(self, position, name):
        program, field = self.program, self.rules.schema.all[name]
        values = dict(zip(program.fields, position, strict=True))
        if field not in program.storage.widths:
            stored = [values.get(wire, wire.value) for wire in program.position[name]]
            return tuple(
                n if n is None or field.high - field.low > 1 or field.holds == "site" else field.low + n for n in stored
            )
        if field in program.storage.in_bytes:
            whole = sum(values.get(word, word.value) << 64 * i for i, word in enumerate(program.position[name]))
            return tuple(whole >> 8 * bit & 255 for bit in program.space.bit_of)
        mover = self.numbers(position, "mover")[0]
        codes = program.storage.holders(mover) if name == "holder" else [1 << n for n in range(16)]
        masks = [
            sum(values.get(w, w.value or 0) << 64 * i for i, w in enumerate(own.words))
            for own in program.position[name]
        ]
        bits = program.space.bit_of if field.per == "site" else range(field.size)
        return tuple(sum(c for c, mask in zip(codes, masks, strict=False) if mask >> bit & 1) for bit in bits)


def _field(wire, halves):
    if wire.type == "u32[]":
        return tuple(halves)
    low = next(halves)
    return low | next(halves) << 32 if wire.type == "u64" else low - (low >> 31 << 32)


def wired(name, options=()):
    return Wired(lowered(rules_named(name, options)))


def after(game, *names):
    position = game.start
    for name in names:
        position = game.play(position, dict(game.moves(position))[name])
    return position


def read_recording(path):
    with gzip.open(path, "rt") as file:
        head, *records = map(json.loads, file)
    return head, records


def owners(game, position):
    holders = game.numbers(position, "holder")[: game.rules.board.num_sites]
    return [int(game.rules.reports_unowned) if holder == game.rules.schema.nobody else holder for holder in holders]


def counts(game, position):
    if game.rules.has_piles:
        return list(game.numbers(position, "count")[: game.rules.board.num_sites])
    return [min(holder, 1) for holder in game.numbers(position, "holder")[: game.rules.board.num_sites]]


def points(game, position):
    return points_of(game.numbers(position, "outcome")[0], game.rules.schema.num_players)


def is_chance(game, position):
    return game.numbers(position, "rolling") == (1,)


def winner(game, position):
    """The first player with the best place, 0 for a draw, and None while the game goes on."""
    if not game.numbers(position, "done")[0]:
        return None
    found = points(game, position)
    return found.index(max(found)) + 1 if any(found) else 0


def reward(game, position):
    """For P1."""
    return game.numbers(position, "outcome")[0]


def is_over(game, position):
    return winner(game, position) is not None


def settled(game, position):
    """Play the one or two forced passes that end a game, as `Game.step` does."""
    later = position
    for _ in range(2):
        if winner(game, later) is None and not is_chance(game, later) and game.is_stuck(later):
            later = game.play(later, game.moves(later)[0][1])
    return position if winner(game, later) is None else later


def replay(game, head, records):
    """Follow every reading of a recording, and raise AssertionError at the first difference."""
    ours, theirs = list(game.rules.board.labels), [site["site"] for site in head["sites"]]
    assert len(ours) == len(theirs), f"{len(ours)} sites, and not {len(theirs)}"
    order = [ours.index(site) for site in theirs] if set(ours) == set(theirs) else range(len(ours))
    label = {ours[site]: name for site, name in zip(order, theirs, strict=True)}

    def check_board(position, recorded):
        board = owners(game, position)
        sites = zip(theirs, order, recorded["board"], strict=True)
        differing = [f"{name}={board[site]}/{wanted}" for name, site, wanted in sites if board[site] != int(wanted)]
        assert not differing, f"board {differing}"
        if "counts" in recorded:
            sites = zip(theirs, map(counts(game, position).__getitem__, order), recorded["counts"], strict=True)
            differing = [f"{name}={count}/{wanted}" for name, count, wanted in sites if count != wanted]
            assert not differing, f"counts {differing}"

    def rolled(position, ply):
        if not is_chance(game, position):
            return [position]
        faces = {move: sorted(map(int, name.removeprefix("roll:").split(","))) for name, move in game.moves(position)}
        # Ludii gives an unfinished double to the next player, and the recording then lists its faces after the roll's.
        listed = ply.get("dice")
        rolls = [
            m
            for m, own in faces.items()
            if listed in (None, own, *(sorted(own + [n] * len(own)) for n in listed or ()))
        ]
        assert rolls, f"no roll of {ply['dice']}"
        return [game.play(position, move) for move in rolls]

    def following(position, ply):
        assert winner(game, position) is None, "has ended"
        check_board(position, ply)
        assert game.numbers(position, "mover") == (ply["mover"],), "mover"
        named = {}
        for name, move in game.moves(position):
            named.setdefault("-".join(label.get(part, part) for part in name.split(":")[0].split("-")), []).append(move)
        names, wanted = named.keys() - {"swap"}, set(ply["legal"])
        assert names == wanted, f"surplus {sorted(names - wanted)[:6]}, missing {sorted(wanted - names)[:6]}"
        return [game.play(position, move) for move in named[ply["move"]]]

    def ending(position, record):
        check_board(position, record)
        wanted = None if record["winner"] < 0 else record["winner"]
        found = winner(game, position if wanted is None else settled(game, position))
        if len(ranks := record.get("ranks", ())) > 2:
            ours = points(game, settled(game, position))
            is_alike = all(
                (a > b) == (x < y) for (a, x), (b, y) in itertools.product(zip(ours, ranks, strict=True), repeat=2)
            )
            assert found is not None and is_alike, f"points {ours}, ended {found is not None}, and not ranks {ranks}"
        else:
            assert found == wanted, f"winner {found}, and not {wanted}"
        return [position]

    for number, record in enumerate(records):
        positions, plies = [game.start], record["plies"]
        for index, step in enumerate([*plies, record]):
            found, errors = [], []
            for position in positions if step is record else [own for p in positions for own in rolled(p, step)]:
                try:
                    found += (ending if step is record else following)(position, step)
                except AssertionError as error:
                    errors.append(str(error).splitlines()[0])
            last = [ply["move"] for ply in plies[max(index - 3, 0) : index]]
            assert found, f"game {number}, ply {index}, after {last}, dice {step.get('dice')}: {errors[0]}"
            positions = list(dict.fromkeys(found))[:1024]
