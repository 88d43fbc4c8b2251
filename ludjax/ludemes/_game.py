"""A whole description as rules of the core: its start, its moves, and what happens between them."""

import dataclasses
import functools

from ludjax._errors import LudjaxError
from ludjax.core._building import each, get, if_, is_set, join, meet, named, now, put, set_
from ludjax.core._interpreter import View
from ludjax.core._moves import NO_MOVES, checked, siteless, then
from ludjax.core._rules import LONGEST_CHAIN, MOST_ENTRIES, MOST_TRIED, EndCase, Phase, Region, Rules
from ludjax.core._terms import FALSE, NOTHING, TRUE, Term, fresh, function, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint
from ludjax.ludemes._changes import noted, without_captured
from ludjax.ludemes._conditions import passed_on
from ludjax.ludemes._dice import calling_for_a_roll, rolling, rolls_of, using_dice
from ludjax.ludemes._endings import verdict_of
from ludjax.ludemes._equipment import Need, UnmetNeedError
from ludjax.ludemes._items import read_equipment
from ludjax.ludemes._outline import Outline
from ludjax.ludemes._registry import full_name
from ludjax.ludemes._repetition import NoRepeat, counting_repeats, watching_for_cycles
from ludjax.ludemes._scope import Scope
from ludjax.ludemes._site_types import without_site_types
from ludjax.ludemes._tracks import read_tracks
from ludjax.ludemes._visits import visits_at_start
from ludjax.ludemes.moves._combining import afterwards


def rules_of(game: Node, needs: frozenset[Need] = frozenset()) -> Rules:
    try:
        return _Reader(without_site_types(game), needs).rules(game)
    except UnmetNeedError as error:
        return rules_of(game, needs | {error.need})
    except RecursionError:
        raise game.error(
            "these rules are too large: their ludemes lie too deep in each other, or use themselves"
        ) from None


class _Reader:
    def __init__(self, game: Node, needs: frozenset[Need]) -> None:
        self._outline = outline = Outline(game)
        self._equipment, (board, *items) = read_equipment(game, outline.players, outline.equipment, needs)
        self._schema, self._scope = self._equipment.schema, Scope(self._equipment, self._turn, self._hand_over)
        self._has_swap, self._no_repeat = False, None
        self._passes_draw = outline.passes_draw and not self._equipment.dice  # with dice, all may be stuck for a while
        self._turns: dict[tuple, Term] = {}
        self._equipment.tracks = read_tracks(self._scope, board)
        for item in items:
            self._scope.compile("equipment", item)
        for rule in outline.meta:
            self._read_meta(rule)

    def _read_meta(self, rule: Node) -> None:
        if rule.is_call() and full_name(rule) == "no Repeat":
            self._no_repeat = NoRepeat(self._equipment, rule)  # type: ignore[assignment]
            return
        if not rule.is_call("swap", "passEnd"):
            hint = ludeme_hint(str(rule.value), ["swap", "passEnd"])
            raise rule.error(f"{rule.brief()} is not supported in (meta ...){hint}")
        with Arguments(rule) as args:
            self._has_swap |= rule.value == "swap"
            if self._has_swap and (len(self._equipment.players) > 2 or self._equipment.dice):
                raise rule.error("(swap) is supported only in games of two players without dice")
            if rule.value == "passEnd" and args.symbol("Draw", "NoEnd") == "NoEnd":
                self._passes_draw = False

    def rules(self, game: Node) -> Rules:
        equipment, schema, scope, no_repeat = self._equipment, self._schema, self._scope, self._no_repeat
        self._set_up()
        moves = self._turn(scope.replace(is_choice=True))
        if no_repeat:
            moves = checked(moves, afterwards(scope, no_repeat.is_new))
        if self._has_swap:
            swap = then(siteless("swap"), join(set_(schema.swapped, 0, 1), set_(schema.was_pass, 0, 0)))
            moves = join(moves, if_(get(schema.moves).equals(1) & equipment.mover.equals(2), swap))
        endings = self._endings()
        chains = equipment.calls("max Moves")
        message = (
            f"(max Moves ...) looks {LONGEST_CHAIN} moves ahead and tries {MOST_TRIED:,}, and this turn goes on longer"
        )
        endless = equipment.limit(chains[0], message) if chains else NOTHING
        after_move, calling = self._after_move(), calling_for_a_roll(equipment, moves)
        judging = join(self._judging(endings), now(if_(~is_set(schema.done), calling)))
        if calling is not NOTHING:
            judging = join(set_(schema.rolling, 0, 0), judging)
        crowded = equipment.limit(game, f"more than {MOST_ENTRIES:,} pairs of a rule and a piece offer moves at once")
        self._check_unused()
        rolls = rolls_of(equipment) if calling is not NOTHING else ()
        phases = (
            Phase(phase.name, tuple(player for player in equipment.players if n in self._outline.phases_of(player)))
            for n, phase in enumerate(self._outline.phases)
        )
        rules = Rules(
            node=game,
            board=equipment.board,
            schema=schema,
            pieces=tuple(component.piece for component in equipment.components),
            regions=self._fixed_regions(),
            hands=equipment.hands,
            phases=tuple(phases),
            start=equipment.start,
            last_placed=equipment.last_placed,
            moves=moves,
            forced_pass=siteless("pass", set_(schema.was_forced, 0, 1)),
            mark=self._mark(),
            before_move=join(self._before_move(), noted(equipment, equipment.everywhere, 0)),
            after_move=after_move,
            judging=judging,
            endings=tuple(endings),
            limits=tuple(equipment.limits),
            endless=siteless("pass", endless),
            crowded=siteless("pass", join(crowded, set_(schema.done, 0, 1))),
            seen_key=no_repeat.key if no_repeat else None,
            sees_start=bool(no_repeat and no_repeat.counts_start),
            reports_unowned=equipment.reports_unowned,
            origins=equipment.origins,
            warnings=tuple(equipment.warnings),
            teams=equipment.seats.teams,
            has_piles=equipment.has_piles,
            has_stacks=equipment.has_stacks,
            most_pieces=equipment.most_pieces or 0,
            tracks=equipment.tracks,
            rolls=rolls,
            rolling=rolling(equipment, rolls),
        )
        return dataclasses.replace(rules, start=View(rules.start, rules).after(calling, rules.start))

    def _set_up(self) -> None:
        equipment, schema = self._equipment, self._schema
        equipment.start = {schema.phase: tuple(self._outline.first_phase(player) for player in equipment.players)}
        for node in self._outline.start:
            equipment.last_placed = None
            effect = self._scope.compile("start", node)
            equipment.start = View(equipment.start).after(effect, equipment.start)
        if number := equipment.start.get(schema.limit, [0])[0]:
            raise LudjaxError(*equipment.limits[number - 1])
        equipment.fix_most_pieces()
        equipment.start = View(equipment.start).after(visits_at_start(equipment), equipment.start)

    def _fixed_regions(self) -> tuple[Region, ...]:
        equipment, warnings = self._equipment, dict(self._equipment.warnings)
        parts = [[self._scope.region(part).value for part in area.parts] for area in equipment.areas]
        equipment.warnings = warnings  # where a region is used, its variables may have values
        return tuple(
            Region(area.name, area.owner, tuple(sites & equipment.on_board.value for sites in own if sites is not None))
            for area, own in zip(equipment.areas, parts, strict=True)
        )

    def _check_unused(self) -> None:
        """Find the faults in the moves of pieces, even if no rule plays them."""
        equipment, warnings = self._equipment, dict(self._equipment.warnings)
        for moves in dict.fromkeys(c.moves for c in equipment.components if c.moves and c.moves not in equipment.used):
            each(equipment.on_board, lambda site, moves=moves: self._scope.binding(source=site).moves(moves))  # type: ignore[misc]
        equipment.warnings = warnings

    def _is_in(self, player: Term, index: int) -> Term:
        """Return whether a player is in this phase. Some phases are out of a player's reach."""
        outline, phase = self._outline, get(self._schema.phase, player - 1)
        reached = {number: outline.phases_of(number) for number in self._equipment.players}
        cases = [
            (TRUE if len(own) == 1 else phase.equals(index)) if index in own else FALSE for own in reached.values()
        ]
        found = cases[-1]
        for number, case in reversed(list(enumerate(cases[:-1], start=1))):
            found = if_(player.equals(number), case, found)
        return found

    def _turn(self, scope: Scope) -> Term:
        """Return the moves of the mover's phase."""
        if (key := (scope.asking, scope.supposed, scope.is_choice)) not in self._turns:
            plays = [(index, scope.moves(phase.play)) for index, phase in enumerate(self._outline.phases)]
            moves = plays[-1][1] if len(plays) == 1 else NO_MOVES
            for index, play in reversed(plays if len(plays) > 1 else []):
                moves = if_(self._is_in(self._equipment.mover, index), play, moves)
            self._turns[key] = moves
        return self._turns[key]

    def _endings(self) -> list[EndCase]:
        scope, outline, cases = self._scope, self._outline, []
        for index, phase in enumerate(outline.phases):
            cases += [
                dataclasses.replace(c, phase=index) for c in (scope.compile("end", phase.end) if phase.end else [])
            ]
        cases += scope.compile("end", outline.end) if outline.end else []
        passed = named("all passed", ~get(self._schema.passes).below(self._schema.num_players))
        draw = term_of(0) if self._schema.num_players == 2 else set_(self._schema.done, 0, 1)
        return cases + [EndCase((passed,), draw, None)] * self._passes_draw

    def _mark(self) -> Term:
        """As in Ludii, a move that names one site both starts and ends there."""
        equipment, schema = self._equipment, self._schema
        source, target = fresh(get(schema.last_to)), fresh(get(schema.last_to))
        sites = set_(schema.last_from, 0, if_(source.below(0), target, source)), set_(schema.last_to, 0, target)
        counted = now(set_(schema.moves, 0, get(schema.moves) + 1))
        more = (
            set_(schema.landed, 0, target) if "afterConsequence" in equipment.labels else NOTHING,
            using_dice(equipment),
        )
        mark = join(*sites, set_(schema.was_pass, 0, target.below(0)), counted, *more)
        return function(named("mark", mark), source, target)

    def _before_move(self) -> Term:
        schema = self._schema
        forgetting = put(schema.pending, self._equipment.everywhere, 0), set_(schema.num_pending, 0, 0)
        verdict = (schema.done, schema.outcome) if schema.num_players == 2 else (schema.done,)
        cleared = (set_(field, 0, 0) for field in (schema.was_forced, *verdict))
        passed = put(schema.passed, self._equipment.everywhere, 0) if self._equipment.calls("last Between") else NOTHING
        level = set_(schema.last_level, 0, 0) if self._equipment.calls("last LevelTo") else NOTHING
        return join(*cleared, passed, level, *(forgetting if self._equipment.calls("set Pending") else ()))

    def _after_move(self) -> Term:
        equipment, schema, (remembering, counting) = self._equipment, self._schema, counting_repeats(self._scope)
        return join(
            remembering,
            without_captured(equipment),
            now(set_(schema.stalemated, equipment.mover - 1, get(schema.was_forced))),
            self._no_repeat.noting if self._no_repeat else NOTHING,
            now(set_(schema.passes, 0, equipment.passes_after_move)),
            counting,
            watching_for_cycles(equipment),
        )

    def _judging(self, endings: list[EndCase]) -> Term:
        equipment = self._equipment
        hand_over = self._hand_over(self._scope, clears=False)
        cases = [
            (meet(TRUE if case.phase is None else self._is_in(equipment.mover, case.phase), *case.conditions), case)
            for case in endings
        ]
        return join(now(verdict_of(equipment, cases)), hand_over)

    def _hand_over(self, scope: Scope, *, clears: bool = True) -> Term:
        equipment, schema = self._equipment, self._schema
        again = is_set(schema.again)
        swaps = is_set(schema.swapped) & get(schema.moves).equals(2) & term_of(self._has_swap)
        touched = equipment.only(get(schema.last_from)) | equipment.only(get(schema.last_to))
        within_turn = join(
            put(schema.visited, touched, 1),
            put(schema.visited, if_(~again, equipment.everywhere), 0),
            set_(schema.moves_this_turn, 0, if_(again, get(schema.moves_this_turn) + 1, 0)),
        )
        counts = (
            set_(schema.turns, 0, get(schema.turns) + if_(again, 0, 1)),
            set_(schema.counter, 0, get(schema.counter) + 1),
        )
        if len(equipment.players) == 2:
            following = passed_on(scope, if_(again | swaps, equipment.mover, equipment.seats.after_mover))
        else:
            following = passed_on(scope, equipment.next)
        changes = join(
            *map(functools.partial(self._next_phase, scope), equipment.players),
            if_(equipment.can_replay, within_turn),
            *counts,
            following,
        )
        return join(without_captured(equipment) if clears else NOTHING, now(changes))

    def _next_phase(self, scope: Scope, player: int) -> Term:
        effect = NOTHING
        for index, phase in enumerate(self._outline.phases):
            for change in reversed(phase.changes):
                applies = self._is_in(term_of(player), index) & (
                    scope.role(change.who).equals(player) if change.who else TRUE
                )
                target = set_(self._schema.phase, player - 1, self._outline.target(index, change))
                effect = if_(applies & scope.truth(change.condition), target, effect)
        return effect
