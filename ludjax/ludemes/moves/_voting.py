"""Proposals, and the votes on them. Such a move changes no site, so it is a pass with a name of its own."""

import re

from ludjax.core._building import fixed, get, if_, is_set, join, now, set_, union
from ludjax.core._fields import Field
from ludjax.core._moves import offer, then
from ludjax.core._terms import NOTHING, OFF, Label, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.ludemes._equipment import Equipment
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope

MOST_MOTIONS = 16
_VOTES, _PROPOSALS = ("vote", "move Vote"), ("propose", "move Propose")


def _motions(equipment: Equipment) -> list[str]:
    """Return all that the game can propose or vote for."""
    calls = equipment.calls(*_VOTES, *_PROPOSALS)
    items = (item for call in calls for child in call.children for item in child.items())
    motions = sorted({item.value for item in items if item.kind == "string"})
    if len(motions) > MOST_MOTIONS:
        raise calls[0].error(f"a game may have up to {MOST_MOTIONS} different proposals and votes")
    return motions


def _field(equipment: Equipment, what: str, motion: str) -> Field:
    return equipment.schema.own(f"{what} {_motions(equipment).index(motion)}")


def _offered(scope: Scope, args: Arguments, verb: str) -> list[tuple[str, Label]]:
    nodes = args.required("a text, or a list of texts", "string", "list").items()
    if any(node.kind != "string" for node in nodes):
        raise args.node.error(f"{args.node.brief()} takes a text, or a list of texts")
    return [(node.value, Label("pass", verb, f":{verb}_" + re.sub(r"\W", "_", node.value))) for node in nodes]


def _move(scope: Scope, label: Label, effect: Term) -> Term:
    is_no_pass = set_(scope.equipment.schema.was_pass, 0, 0) if scope.is_choice else NOTHING
    return then(offer(label, OFF, fixed([0]), lambda *_: effect), is_no_pass)


@ludeme("moves", *_PROPOSALS)
def propose(scope: Scope, args: Arguments) -> Term:
    offered = _offered(scope, args, "propose")
    moves = (_move(scope, label, set_(_field(scope.equipment, "proposed", motion), 0, 1)) for motion, label in offered)
    return union(moves, "moves")


@ludeme("moves", *_VOTES)
def vote(scope: Scope, args: Arguments) -> Term:
    """Once there are as many votes as players, a majority decides, and all proposals lapse."""
    equipment, offered = scope.equipment, _offered(scope, args, "vote")
    motions, voters, decision = _motions(equipment), len(equipment.players), equipment.schema.own("decision")
    votes = {motion: _field(equipment, "votes", motion) for motion in motions}
    closing = join(
        *(if_(~get(own).below(voters // 2 + 1), set_(decision, 0, n)) for n, own in enumerate(votes.values(), start=1)),
        *(set_(_field(equipment, what, motion), 0, 0) for what in ("votes", "proposed") for motion in motions),
    )
    cast = sum(map(get, votes.values()), term_of(0))
    counting = now(if_(cast.equals(voters), closing))
    moves = (_move(scope, label, join(now(set_(votes[m], 0, get(votes[m]) + 1)), counting)) for m, label in offered)
    return union(moves, "moves")


@ludeme("condition", "is Proposed", "is Decided")
def is_proposed_or_decided(scope: Scope, args: Arguments) -> Term:
    equipment, motion = scope.equipment, args.required("a text", "string")
    if motion.value not in _motions(equipment):
        raise motion.error(f"no move proposes {motion.brief()} or votes for it")
    if args.node.children[0].value == "Proposed":
        return is_set(_field(equipment, "proposed", motion.value))
    return get(equipment.schema.own("decision")).equals(1 + _motions(equipment).index(motion.value))
