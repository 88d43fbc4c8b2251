"""How many planes hold each field of sites or of buried pieces."""

import collections

from ludjax.core._fields import Field
from ludjax.core._rules import Rules
from ludjax.core._terms import Term


def widths_of(rules: Rules) -> dict[Field, int]:
    """A field has bits for the greatest number that the start or any rule gives it. Copying one makes none greater."""
    schema = rules.schema
    top_of = {buried: top for top, buried in schema.buried.items()}
    fields = [field for field in schema.all.values() if field.per in ("site", "buried")]
    givens = collections.defaultdict[Term, list[Term]](list)  # what each variable can stand for
    for term in rules.terms:
        for function in (arg for arg in term.args if isinstance(arg, Term) and arg.op == "function"):
            for variable in function.args[:-1]:
                givens[variable].append(term.args[0] if term.op == "let" else variable)

    def greatest_new(number: Term, top: Field, seen: frozenset[Term]) -> int:
        match number:
            case Term("get", (field, _)) if top_of.get(field, field) is top:
                return 0
            case Term("if", (_, *parts)) | Term("named" | "suppose", (_, parts, *_)):
                parts = [parts] if isinstance(parts, Term) else parts
            case Term("let", (_, function)):
                parts = [function.args[-1]]
            case Term("variable") if number not in seen and number in givens:
                parts, seen = givens[number], seen | {number}
            case _:
                return number.high
        return max(greatest_new(part, top, seen) for part in parts)

    greatest = dict.fromkeys(fields, 0)
    for field in fields:
        top = top_of.get(field, field)
        greatest[top] = max(greatest[top], *rules.start.get(field, [0]))
    for term in rules.terms:
        if term.op in ("set", "put", "insert", "raise") and (field := term.args[0]) in greatest:
            top = top_of.get(field, field)
            new = top.high if term.op == "raise" else greatest_new(term.args[2], top, frozenset())
            greatest[top] = max(greatest[top], min(new, top.high))
    greatest[schema.kind] = min(greatest[schema.kind], max(piece.kind for piece in rules.pieces))
    greatest |= {schema.holder: schema.holder.high, schema.count: rules.most_pieces * rules.has_piles}
    greatest |= {buried: greatest[top] * rules.has_stacks for buried, top in top_of.items()}
    return {field: number if field is schema.holder else number.bit_length() for field, number in greatest.items()}
