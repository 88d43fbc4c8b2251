"""Start rules. Each is played as soon as it is read, so the next can ask about the position so far."""

from ludjax.core._building import fixed, join, members, range_
from ludjax.core._fields import MOST_PIECES
from ludjax.core._interpreter import View
from ludjax.core._terms import NOTHING, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._changes import added, with_number
from ludjax.ludemes._equipment import Component, Need
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import SEATS, Scope


@ludeme("start", "set Team")
def set_team(scope: Scope, args: Arguments) -> Term:
    team = scope.fixed_number(args.required("the team's number"), 1)
    for member in args.required("a list of players", "list").children:
        if not member.is_symbol(*SEATS):
            raise member.error(f"expected a player such as P1, found {member.brief()}")
        scope.equipment.seats.team_numbers[scope.fixed_number(member)] = team
    if len(set(scope.equipment.seats.teams)) == 1:
        raise args.node.error("games in which all players are in one team are not supported")
    return NOTHING


@ludeme("start", "forEach Value", "forEach Site", "forEach Player")
def for_each(scope: Scope, args: Arguments) -> Term:
    equipment, variable = scope.equipment, args.node.children[0].value.lower()
    least, most = args.named("min"), args.named("max")
    if variable == "player":
        numbers = range_(1, len(equipment.players))
    elif least and most:
        numbers = range_(scope.fixed_number(least), scope.fixed_number(most))
    else:
        given = args.required("a region or numbers")
        numbers = (
            scope.numbers(given)
            if variable == "value"
            else members(scope.where("site", scope.region(given), args.named("if")))
        )
    rule = args.required("a start rule")
    for number in View(equipment.start).value(numbers):
        effect = scope.binding(**{variable: term_of(number)}).compile("start", rule)
        equipment.start = View(equipment.start).after(effect, equipment.start)
    return NOTHING


@ludeme("start", "place", "place Stack")
def place(scope: Scope, args: Arguments) -> Term:
    equipment = scope.equipment
    is_stack = args.node.children[0].is_symbol("Stack") if args.node.children else False
    if is_stack:
        equipment.need(Need.STACKS)
    items = args.named("items") if is_stack else None
    names = items.items() if items else [args.required("a piece's name", "string")]
    where, count, counts = args.named("coord") or args.required("sites"), args.named("count"), args.named("counts")
    numbers = {field: args.named(field.name) for field in (equipment.schema.state, equipment.schema.value)}
    amounts = [scope.fixed_number(node) for node in (counts.items() if counts else [count] if count else [])] or [1]
    if max(amounts) > MOST_PIECES and equipment.has_piles:
        raise args.node.error(f"at most {MOST_PIECES:,} pieces can be in play at once")
    changes, occupied = [], View(equipment.start).value(equipment.occupied)
    for component in (own for name in names for own in _components(scope, name, where)):
        sites = _sites(scope, component, where, occupied)
        on_board = sorted(site for site in sites if site < equipment.board.num_sites)
        if component.walks:
            raise args.node.error("a large tile can be added by a move, but not placed at the start")
        if on_board and amounts != [1]:
            equipment.need(Need.PILES)
        if len(amounts) not in (1, len(sites)):
            raise args.node.error(f"counts: has {len(amounts)} numbers for {len(sites)} sites")
        taken = [equipment.board.labels[site] for site in on_board if site in occupied]
        if taken and not equipment.has_stacks:
            problem = f"{component.name} cannot start on {', '.join(taken)}: the piece that is there stays"
            equipment.warn(args.node, problem)
        last = (
            _sites(scope, component, where.children[-1], occupied) if where.kind == "list" and where.children else sites
        )
        equipment.last_placed, occupied = (
            max(set(last).intersection(on_board) - occupied, default=None),
            occupied | {*sites},
        )
        number = component.piece.number
        equipment.starts[number] = equipment.starts.get(number, frozenset()) | {*sites}
        groups = zip(([site] for site in sites), amounts, strict=True) if amounts[1:] else [(sites, amounts[0])]
        for own, amount in groups:
            equipment.placed[number] += len(own) * amount
            # Each piece of a stack has its own state.
            for part in [1] * amount if equipment.has_stacks else [amount]:
                changes.append(added(equipment, args.node, fixed(own), term_of(number), term_of(part)))
                changes += [
                    with_number(equipment, node, field, fixed(own), scope.number(node))
                    for field, node in numbers.items()
                    if node
                ]
    return join(NOTHING, *changes)


def _is_hand(where: Node) -> bool:
    return where.kind == "string" and where.value.startswith("Hand")


def _components(scope: Scope, name: Node, where: Node) -> list[Component]:
    named = scope.equipment.named(name)
    components = [component for component in named if component.name == name.value] or named
    if len(components) > 1 and not _is_hand(where):
        raise name.error(f'say whose piece to place, as in "{named[0].piece.name}1"')
    return components


def _sites(scope: Scope, component: Component, where: Node, occupied: frozenset[int]) -> list[int]:
    """Return the sites in the order in which they are written. In a hand, that is the first free one."""
    equipment = scope.equipment
    if not _is_hand(where):
        listed = where.children[0] if where.is_call("sites") and len(where.children) == 1 else where
        parts = listed.children if listed.kind == "list" else [where]
        regions = (View(equipment.start).value(scope.region(part)) for part in parts)
        return [*dict.fromkeys(site for region in regions for site in sorted(region))]
    owner = int(where.value[4:]) if where.value[4:].isdecimal() else component.owner
    if owner not in equipment.hands:
        raise where.error(f"the equipment has no (hand ...) for {component.name}")
    if not (free := set(equipment.hands[owner]) - occupied):
        raise where.error("this hand is full already")
    return [min(free)]
