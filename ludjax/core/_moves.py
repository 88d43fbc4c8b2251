"""Making moves, and asking about them. Unless moves must be tried out, a question becomes an ordinary term."""

from collections.abc import Callable

from ludjax.core._building import Body, any_, builds, contains, each, fixed, if_, join, let, now, only, set_, suppose
from ludjax.core._fields import MERIT, REFUSED
from ludjax.core._terms import EMPTY, NOTHING, NOWHERE, OFF, Label, Term, applied, build, fresh, function, make

NO_MOVES = EMPTY["moves"]


@builds("offer")
def offer(label: Label, source: Term, targets: Term, effect: Callable[[Term, Term], Term]) -> Term:
    """Offer a move to each target. The source is -1 for a move that names one site. `effect` gets both."""
    ends = fresh(source), fresh(targets)
    body = function(effect(*ends), *ends)
    return NO_MOVES if targets is NOWHERE else make("offer", label, source, targets, body)


def siteless(act: str, effect: Term = NOTHING) -> Term:
    """Offer one move without a site. Site 0 stands in for its target."""
    return offer(Label(act), OFF, fixed([0]), lambda *_: effect)


@builds("then")
def then(moves: Term, effect: Term) -> Term:
    return moves if moves is NO_MOVES or effect is NOTHING else make("then", moves, effect)


def checked(moves: Term, condition: Term) -> Term:
    """Keep the moves after which a condition holds."""
    return then(moves, if_(~condition, set_(REFUSED, 0, 1)))


@builds("priority")
def priority(first: Term, second: Term) -> Term:
    if first is NO_MOVES or second is NO_MOVES or REFUSED in first.writes:
        return join(first, if_(~can_move(first), second))
    return make("priority", first, second)


def needs_trial(moves: Term) -> bool:
    """Return whether a move has to be played to see if it is legal."""
    return not moves.writes.isdisjoint((REFUSED, MERIT))


def can_move(moves: Term) -> Term:
    return _over(moves, "truth", lambda _, __, targets, ___: any_(targets), lambda tried: make("any", tried))


def can_reach(moves: Term, site: Term, size: int) -> Term:
    """Return whether a move ends on the site."""

    def of_offer(label: Label, source: Term, targets: Term, effect: object) -> Term:
        return contains(targets if label.has_sites else NOWHERE, site)

    return _over(moves, "truth", of_offer, lambda tried: contains(make("ends", (False, size), tried), site))


def ends(moves: Term, size: int, *, sources: bool) -> Term:
    """Return the sites where moves start, or else where they end. A move that names one site does both there."""

    def of_offer(label: Label, source: Term, targets: Term, effect: object) -> Term:
        targets = targets if label.has_sites else NOWHERE
        return if_(any_(targets), only(size, source)) if sources and source is not OFF else targets

    return _over(moves, "region", of_offer, lambda tried: make("ends", (sources, size), tried))


def play(moves: Term, mark: Callable[[Term, Term], Term] = lambda *_: NOTHING) -> Term:
    """Return the effect of playing all the moves, one after another. None becomes the last move, unless by `mark`."""

    def of_offer(label: Label, source: Term, targets: Term, effect: Callable[[Term, Term], Term]) -> Term:
        if not label.has_sites:
            return effect(OFF, OFF)
        return let(source, lambda start: each(targets, lambda target: join(mark(start, target), effect(start, target))))

    return _over(moves, "effect", of_offer, lambda tried: make("play", tried))


def _over(
    moves: Term,
    type: str,
    of_offer: Callable[..., Term],
    by_trial: Body,
    seen: Body = lambda term: term,
    whole: Body = lambda effect: effect,
) -> Term:
    """Join what `of_offer` makes of each offer. `seen` and `whole` add what outer terms suppose and do."""

    def over(part: Term, seen: Body = seen, whole: Body = whole) -> Term:
        return _over(part, type, of_offer, by_trial, seen, whole)

    match moves:
        case Term("constant"):
            return EMPTY[type]
        case Term("then" | "before" | "best") if needs_trial(moves):
            return by_trial(moves)
        case Term("offer", (label, source, targets, effect)):
            return of_offer(label, seen(source), seen(targets), lambda *ends: whole(seen(applied(effect, *ends))))
        case Term("then", (part, effect)):
            return over(part, seen, lambda own: whole(join(own, now(effect))))
        case Term("before", (effect, part)) if type == "effect":
            return over(part, lambda term: seen(suppose(effect, term)), lambda own: whole(join(seen(effect), own)))
        case Term("before" | "suppose", (effect, part)) if type == "effect" and not needs_trial(moves):
            return over(part, lambda term: seen(suppose(effect, term)))
        case Term("before" | "suppose", (effect, part)):
            return suppose(effect, over(part))
        case Term("priority", (first, second)):
            return if_(seen(can_move(first)), over(first), over(second))
        case Term("if", (condition, yes, no)):
            return if_(seen(condition), over(yes), over(no))
        case Term("let" | "each" as op, (value, body)):
            return build(op, seen(value), lambda number: over(applied(body, number)))
        case Term("named", (_, part, *_)):
            return over(part)
    return join(*map(over, moves.args))
