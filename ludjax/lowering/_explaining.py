"""Which rules become bit operations and which become loops. Each is lowered once more, by itself."""

import textwrap
from collections.abc import Iterator

from ludjax.circuits._flow import CHEAP
from ludjax.circuits._wire import constant
from ludjax.core._building import bare
from ludjax.core._fields import MERIT, REFUSED
from ludjax.core._terms import Term
from ludjax.language._node import Node
from ludjax.lowering._catalogue import Catalogue, Choice
from ludjax.lowering._channels import channels_of
from ludjax.lowering._listed import ListedProgram
from ludjax.lowering._listing import Listing
from ludjax.lowering._program import MOVE, Program
from ludjax.lowering._scope import Lowering, Scope

_LONGEST_TEXT = 60


def explanation(program: Program) -> list[str]:
    rules, lines = program.rules, dict[str, None]()
    held = f"a list, because {program.reason}" if isinstance(program, ListedProgram) else "a table of bits"
    found = [*_rules_in(program, rules.moves, rules.node)]
    for case in rules.endings:
        asked = [(rules.origins.get(term, case.asked), term) for term in case.conditions]
        counted = [(case.node, case.outcome)] * (case.outcome.op == "named")
        found += [(node, term) for node, term in (*asked, *counted) if node and term.op != "constant"]
    for node, term in sorted(found, key=lambda pair: (pair[0].place.file, pair[0].place.line, pair[0].place.column)):
        reasons = "; ".join(dict.fromkeys(_reasons_for_loops(program, term)))
        text = textwrap.shorten(str(node), _LONGEST_TEXT, placeholder=" ...)")
        lines[f"{node.place}: {text}\n    {f'A loop, because {reasons}' if reasons else 'Bit operations'}."] = None
    return [*lines, f"The legal moves are held as {held}."]


def _rules_in(program: Program, term: Term, node: Node) -> Iterator[tuple[Node, Term]]:
    """Yield the moves, conditions and effects that the outer forms of a rule for moves combine."""
    node = program.rules.origins.get(term, node)
    if term.type == "moves" and bare(term).op in ("join", "if", "priority", "then", "best"):
        for part in bare(term).args:
            yield from _rules_in(program, part, node)
    elif term.op != "constant":
        yield node, term


def _reasons_for_loops(program: Program, term: Term) -> list[str]:
    lowering = Lowering(program.rules, program.layout, CHEAP)
    scope, catalogue = Scope(lowering, lowering.storage.variables()), Catalogue(program.rules)
    if term.type == "effect":
        scope.after(term, scope.position | {field.name: (constant(0),) for field in (REFUSED, MERIT)})
    elif term.type != "moves":
        scope.value(term)
    else:
        if isinstance(program, ListedProgram):
            Listing(scope, term, catalogue)
        else:
            for side in (0, 1):
                channels_of(scope.at(scope.position | {"mover": (constant(side, "bool"),)}), catalogue.numbered(term))
        catalogue.carry_out(scope, Choice([*range(len(catalogue.rules))], MOVE, MOVE, MOVE))
    return lowering.reasons
