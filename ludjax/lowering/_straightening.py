"""Rewriting moves, once they are numbered, so that listing them takes fewer branches and rounds."""

from ludjax.core._building import each, if_, join, members, sole_site
from ludjax.core._moves import NO_MOVES
from ludjax.core._terms import Term, applied, make, opened, substituted

_MOST_UNBRANCHED = 2  # offers


def straightened(moves: Term) -> Term:
    match moves:
        case Term("join", parts):
            return join(*map(straightened, parts))
        case Term("if", (condition, yes, no)):
            return _conditional(condition, straightened(yes), straightened(no))
        case Term("each", (Term("members"), _)):
            return _over_fewer_sites(moves)
    return moves


def _conditional(condition: Term, yes: Term, no: Term) -> Term:
    """Work a condition around plain offers into their targets. An entry without targets is cheaper than a branch."""
    arms = [(holds, arm) for holds, arm in ((condition, yes), (~condition, no)) if arm is not NO_MOVES]
    offers = [(holds, part) for holds, arm in arms for part in (arm.args if arm.op == "join" else [arm])]
    if len(offers) > _MOST_UNBRANCHED or any(part.op != "offer" for _, part in offers):
        return if_(condition, yes, no)
    return join(*(make("offer", *part.args[:2], if_(holds, part.args[2]), part.args[3]) for holds, part in offers))


def _over_fewer_sites(loop: Term) -> Term:
    """Where each round of a loop first asks whether its site is wanted, go through the wanted ones alone."""
    site, body = opened(loop.args[1])
    match body:
        case Term("each", (Term("members", (kept,)), inner)) if sole_site(kept) is site:
            wanted = each(loop.args[0], lambda own: substituted(kept, {site: own}))
            return each(members(wanted), lambda own: substituted(applied(inner, site), {site: own}))
    return loop
