"""What every term means, in plain Python. It needs no compiling, and the compiled rules must agree with it."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ludjax.core._fields import REFUSED, Field
from ludjax.core._rules import ENDLESS, LONGEST_CHAIN, MOST_TRIED, Position, Rules
from ludjax.core._terms import OPERATORS, Label, Term, wrapped

Change = Callable[[Position], Position]

_FOLDS: dict[str, Callable[[list[int]], int]] = {
    "sum": sum,
    "product": math.prod,
    "min": lambda numbers: min(numbers, default=-1),
    "max": lambda numbers: max(numbers, default=-1),
    "first": lambda numbers: numbers[0] if numbers else -1,
}


class Move(NamedTuple):
    label: Label
    source: int  # -1 for a move that names one site
    target: int  # -1 for a pass or a swap
    effect: Change
    later: tuple[Term, ...] = ()  # effects after it has become the last move
    views: tuple["View", ...] = ()  # the variables of each of those


def plain_digest(position: Position, fields: tuple[Field, ...], tag: int) -> int:
    return hash((tag, *(position.get(field, field.blank) for field in fields))) % 2**31 | 1


@dataclasses.dataclass(frozen=True)
class View:
    """A position as terms see it, with the values of their variables."""

    position: Position
    rules: Rules | None = None  # needed where moves are tried out
    digest: Callable[[Position, tuple[Field, ...], int], int] = plain_digest
    variables: Mapping[Term, Any] = dataclasses.field(default_factory=dict)

    def at(self, position: Position) -> "View":
        return View(position, self.rules, self.digest, self.variables)

    def inside(self, function: Term, *values: Any) -> tuple["View", Term]:
        """Return the view from inside a function, and its body."""
        variables = {**self.variables, **dict(zip(function.args, values, strict=False))}
        return View(self.position, self.rules, self.digest, variables), function.args[-1]

    def numbers(self, field: Field) -> tuple[int, ...]:
        return self.position.get(field) or field.blank

    def parts(self, term: Term) -> Iterable[tuple["View", Term]]:
        """Return the terms that one of any type is made of. Their values are joined."""
        match term.op, term.args:
            case "named", (_, meaning, *_):
                return [(self, meaning)]
            case "if", (condition, yes, no):
                return [(self, yes if self.value(condition) else no)]
            case "let", (value, function):
                return [self.inside(function, self.value(value))]
            case "suppose", (effect, part):
                return [(self.at(self.after(effect, self.position)), part)]
            case "each", (numbers, function):
                return (self.inside(function, number) for number in self.value(numbers))
        return ((self, part) for part in term.args if term.op == "join")

    def value(self, term: Term) -> Any:
        """Return a truth, a number, a region as a frozenset, or a list of numbers."""
        value = self.value
        match term.op, term.args:
            case "constant", (_, constant):
                return constant
            case "variable", _:
                return self.variables[term]
            case "get", (field, key):
                return _entry(self.numbers(field), value(key), 0)
            case "holding", (field, number):
                return _holding(self.numbers(field), value(number))
            case "fewer", (field, number):
                bound = value(number)
                return frozenset(site for site, own in enumerate(self.numbers(field)) if own < bound)
            case "total", (field, region):
                return sum(_entry(self.numbers(field), site, 0) for site in value(region))
            case "contains", (region, site):
                return value(site) in value(region)
            case "meet", parts:
                return all(map(value, parts)) if term.type == "truth" else frozenset.intersection(*map(value, parts))
            case "not", (truth,):
                return not value(truth)
            case "without", (region, other):
                return value(region) - value(other)
            case "only", (size, site):
                return frozenset(number for number in [value(site)] if 0 <= number < size)
            case "table", (values, missing, index):
                return _entry(values, value(index), missing)
            case "row", (rows, index):
                return _entry(rows, value(index), frozenset())
            case "equal" | "less", (a, b):
                return OPERATORS[term.op](value(a), value(b))
            case "add" | "subtract" | "multiply" | "divide", (a, b):
                return wrapped(OPERATORS[term.op](value(a), value(b)))
            case "any", (part,):
                return bool(value(part)) if part.type == "region" else any(map(self.passes, self.offered(part)))
            case "count", (region,):
                return len(value(region))
            case "filter", (region, function):
                return frozenset(site for site in value(region) if View.value(*self.inside(function, site)))
            case "image", (rows, region):
                return _image(rows, value(region))
            case "reach", (rays, index, obstacles):  # each ray as far as its first obstacle, with that
                return frozenset(_sighted(_entry(rays, value(index), ()), value(obstacles)))
            case "flood", (rows, seeds, inside, most_steps):  # the seeds, and what steps through `inside` join to them
                return _flood(rows, value(seeds), value(inside), value(most_steps))
            case "leaders", (rows, seeds, inside):  # the first seed of each group
                return frozenset(_leaders(rows, value(seeds), value(inside)))
            case "covers", (figures, site, region):  # the region has all of one of the site's figures, and not its ends
                sites = value(region)
                return any(own <= sites and sites.isdisjoint(ends) for own, ends in _entry(figures, value(site), ()))
            case "single", (number,):
                return [value(number)]
            case "members", (region,):
                return sorted(value(region))
            case "range", (first, last):
                return range(value(first), value(last) + 1)
            case "fold", (how, numbers):
                return wrapped(_FOLDS[how](list(value(numbers))))
            case "digest", (fields, tag):  # an odd number that stands for these fields
                return self.digest(self.position, fields, value(tag))
            case "tally", (field, number):
                return self.numbers(field).count(value(number))
            case "ends", ((sources, _), moves):
                sites = (m.source if sources and m.source >= 0 else m.target for m in self.legal(moves))
                return frozenset(sites) - {-1}
            case "longest", _:
                return self._longest(term, itertools.count(), 1)
        values = (view.value(part) for view, part in self.parts(term))
        if term.type == "number":
            return next(values)
        if term.type == "truth":
            return any(values)
        return frozenset().union(*values) if term.type == "region" else [n for numbers in values for n in numbers]

    def after(self, effect: Term, position: Position) -> Position:
        """Return `position` as the effect changes it. The effect reads this view's position, and not that one."""
        match effect.op, effect.args:
            case "set" | "put" | "raise", (field, where, number):
                keys, new = [self.value(where)] if effect.op == "set" else self.value(where), self.value(number)
                numbers = list(position.get(field) or field.blank)
                for key in (key for key in keys if 0 <= key < field.size):
                    numbers[key] = numbers[key] + new if effect.op == "raise" else new
                return position | {field: tuple(numbers)}
            case "insert" | "delete", (field, where, *number):
                key, old = self.value(where), position.get(field) or field.blank
                rest = (self.value(number[0]), *old[key:-1]) if number else (*old[key + 1 :], 0)
                return position | {field: old[:key] + rest} if 0 <= key < field.size else position
            case "now", (part,):
                return self.at(position).after(part, position)
            case "repeat", (most, condition, part):
                for _ in range(self.at(position).value(most)):
                    if not self.at(position).value(condition):
                        break
                    position = self.at(position).after(part, position)
                return position
            case "play", (moves,):
                for move in self.legal(moves):
                    position = _finished(move, move.effect(position))
                return position | {REFUSED: self.numbers(REFUSED)}
        for view, part in self.parts(effect):
            position = view.after(part, position)
        return position

    def offered(self, moves: Term) -> Iterator[Move]:
        """Yield the moves, those among them too that their effects would refuse."""
        match moves.op, moves.args:
            case "offer", (label, start, targets, function):
                source = self.value(start)
                for target in sorted(self.value(targets)) if label.has_sites else [-1]:
                    yield Move(
                        label, source, target, functools.partial(View.after, *self.inside(function, source, target))
                    )
            case "then", (part, effect):
                for move in self.offered(part):
                    yield move._replace(later=(*move.later, effect), views=(*move.views, self))
            case "before", (effect, part):
                for move in self.at(self.after(effect, self.position)).offered(part):
                    yield move._replace(effect=lambda position, own=move.effect: own(self.after(effect, position)))  # type: ignore[misc]
            case "priority", (first, second):
                yield from list(self.offered(first)) or self.offered(second)
            case "best", (part, merit):
                legal = self.legal(part)
                merits = [self.at(self.tried(move)).value(merit) if legal[1:] else 0 for move in legal]
                if self.rules and ENDLESS in merits:
                    yield from self.offered(self.rules.endless)
                else:
                    yield from (move for move, own in zip(legal, merits, strict=True) if own == max(merits))
            case _:
                for view, part in self.parts(moves):
                    yield from view.offered(part)

    def tried(self, move: Move) -> Position:
        """Return the position after a move's own effects."""
        assert self.rules is not None
        position = move.effect(self.after(self.rules.before_move, self.position | {REFUSED: (0,)}))
        view, mark = self.inside(self.rules.mark, move.source, move.target)
        return _finished(move, view.after(mark, position))

    def judged(self, move: Move) -> Position:
        """Return the position as the end rules see it."""
        assert self.rules is not None
        return self.after(self.rules.after_move, self.tried(move))

    def passes(self, move: Move) -> bool:
        return not any(REFUSED in effect.writes for effect in move.later) or self.tried(move)[REFUSED] == (0,)

    def legal(self, moves: Term) -> list[Move]:
        return list(filter(self.passes, self.offered(moves)))

    def _longest(self, term: Term, tried: Iterator[int], depth: int) -> int:
        """Return the greatest `measure` that the moves of this turn can still reach."""
        goes_on, hand_over, moves, measure = term.args
        most = self.value(measure)
        if next(tried) >= MOST_TRIED or depth > LONGEST_CHAIN:
            return ENDLESS
        following = self.at(self.after(hand_over, self.position))
        for move in following.legal(moves) if self.value(goes_on) else ():
            if (most := max(most, self.at(following.tried(move))._longest(term, tried, depth + 1))) == ENDLESS:
                break
        return most


def legal_moves(view: View) -> list[Move]:
    """Return the mover's moves, or the rolls if chance moves. A move that two rules offer is there twice."""
    assert view.rules is not None
    if view.numbers(view.rules.schema.done) == (1,):
        return []
    if view.numbers(view.rules.schema.rolling) == (1,):
        return [
            Move(
                Label("roll", "", roll.suffix),
                -1,
                -1,
                functools.partial(View.after, *view.inside(view.rules.rolling, n)),
            )
            for n, roll in enumerate(view.rules.rolls)
        ]
    return view.legal(view.rules.moves) or view.legal(view.rules.forced_pass)


def played(view: View, move: Move) -> View:
    """Return the view of the next player to move. Its fields that are not kept still tell of this move."""
    assert view.rules is not None
    if move.label.act == "roll":
        return view.at(move.effect(view.position))
    return view.at(view.after(view.rules.judging, view.judged(move)))


def _finished(move: Move, position: Position) -> Position:
    for view, effect in zip(move.views, move.later, strict=True):
        position = view.at(position).after(effect, position)
    return position


def _entry(values: tuple, index: int, missing: Any) -> Any:
    return values[index] if 0 <= index < len(values) else missing


@functools.lru_cache(maxsize=256)
def _holding(numbers: tuple[int, ...], wanted: int) -> frozenset[int]:
    return frozenset(site for site, number in enumerate(numbers) if number == wanted)


def _image(rows: tuple[frozenset[int], ...], sites: frozenset[int]) -> frozenset[int]:
    return frozenset().union(*(_entry(rows, site, ()) for site in sites))


def _sighted(rays: Iterable[tuple[int, ...]], obstacles: frozenset[int]) -> Iterator[int]:
    for ray in rays:
        for site in ray:
            yield site
            if site in obstacles:
                break


def _flood(rows: tuple, seeds: frozenset[int], inside: frozenset[int], most_steps: int) -> frozenset[int]:
    reached = newest = seeds
    while newest and most_steps > 0:
        newest = (_image(rows, newest) & inside) - reached
        reached, most_steps = reached | newest, most_steps - 1
    return reached


def _leaders(rows: tuple, seeds: frozenset[int], inside: frozenset[int]) -> Iterator[int]:
    while seeds:
        yield min(seeds)
        seeds -= _flood(rows, frozenset([min(seeds)]), inside, len(rows))
