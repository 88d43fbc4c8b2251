"""The engine of rules that were compiled with loops."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._emit import random_bit
from ludjax.circuits._emit_flow import emit_flow
from ludjax.circuits._flow import is_array
from ludjax.circuits._native import for_each_bit, only_if, read, repeat, scalar, vector, with_bit
from ludjax.circuits._wire import Wire, constant, select, variable
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Piece
from ludjax.ludemes.general._position import HISTORY
from ludjax.ludemes.general._repetition import history_of
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._space import table
from ludjax.rules._choosing import Line, record_of, with_move
from ludjax.rules._engine import Chooser, Engine, Facts, MoveKind, Position, Record, State, Tallies, mixed
from ludjax.rules._fields import Fields
from ludjax.rules._filling import Board, Choosing, fill
from ludjax.rules._machine import pack, run, unpack
from ludjax.rules._playout import move_limit
from ludjax.rules.general._choosing import ListedSteps, chosen_from_lists
from ludjax.rules.general._fields import fields_of
from ludjax.rules.general._joining import find_joining
from ludjax.rules.general._program import GENERATOR, MOVE, NOISE, Program


class GeneralEngine(Engine):
    """A position is a list with the value of each of the program's fields. Legal words are one array."""

    second_offset, has_replies = 0, False

    def __init__(self, game: Node) -> None:
        self.program = program = Program(game)
        setting, numbering = program.setting, program.numbering
        self.layout, self.regions = setting.space.layout, setting.regions
        self.pieces, self.num_kinds = [component.piece for component in setting.components], len(setting.kinds)
        self.actions, self.action_of, self.num_bits = numbering.actions, numbering.action_of, numbering.num_bits
        self.forced_pass, self.max_legal = numbering.forced_pass, max(numbering.size, 1)
        self.move_limit, self.forbids_repeats = move_limit(self.layout), program.outline.no_repeat is not None
        # This pass takes a third of the time to compile these large programs, for a few percent of speed.
        self.compiler_options = {"xla_disable_hlo_passes": "reshape-mover"}
        self.joining = find_joining(program.outline)
        self._scalars = [field for field in program.fields if not is_array(field)]
        # The same position in plain variables, for what is also read without 64-bit mode.
        self._plain = {field: variable(f"field{n}", field.type) for n, field in enumerate(self._scalars)}
        self._seen = Scope(setting, jax.tree.map(lambda w: self._plain.get(w, constant(0, w.type)), program.position))
        self.start = self._packed_start()

    def _packed_start(self) -> np.ndarray:
        outline = self.program.outline
        history = history_of(outline.no_repeat, outline.start) if outline.no_repeat else [0] * HISTORY
        return self._packed(self.program.paired(outline.start), history * is_array(self.program.fields[-1]))

    def _packed(self, constants: dict[Wire, Wire], history: list[int]) -> np.ndarray:
        halves: list[int] = []
        for field in self._scalars:
            value = constants[field].value or 0
            halves += [value & 0xFFFFFFFF, *[value >> 32] * (field.type == "u64")]
        return np.array(halves + history, np.uint32)

    def _known(self, packed: np.ndarray) -> Any:
        """Return a position of constant wires."""
        halves = iter(packed.tolist())
        values = {field: next(halves) | (next(halves) << 32 if field.type == "u64" else 0) for field in self._scalars}
        return jax.tree.map(lambda wire: constant(values.get(wire, 0), wire.type), self.program.position)

    def _read(self, outputs: Any, position: Position, more: dict[Wire, Any] | None = None) -> Any:
        wide = not any(isinstance(value, tuple) for value in position)
        return run(outputs, dict(zip(self._plain.values(), position, strict=False)) | (more or {}), wide=wide)

    def _traced(self, outputs: Sequence[Wire], *inputs: Wire) -> Callable[..., list[jax.Array]]:
        """Return a function of a position and of `inputs`, which is traced once however often the search uses it."""
        names = [*self.program.fields, *inputs]
        return jax.jit(lambda position, *more: emit_flow(outputs, dict(zip(names, [*position, *more], strict=True))))

    def _fields_of(self, position: Any) -> list[Wire]:
        values = self.program.paired(position)
        return [values[field] for field in self.program.fields]

    @functools.cached_property
    def _legal(self) -> Callable[..., list[jax.Array]]:
        return self._traced([self.program.legal])

    @functools.cached_property
    def _advance(self) -> Callable[..., list[jax.Array]]:
        return self._traced(self._fields_of(self.program.following), MOVE)

    @functools.cached_property
    def _random_move(self) -> Callable[..., list[jax.Array]]:
        position, *others = self.program.random_move
        return self._traced([*self._fields_of(position), *others], MOVE, GENERATOR, self.program.scratch)

    def move_kinds(self) -> list[MoveKind]:
        return self.program.numbering.move_kinds()

    def pack(self, position: Position) -> jax.Array:
        return jnp.concatenate([pack(position[: len(self._scalars)]), *position[len(self._scalars) :]])

    def unpack(self, packed: Any, *, wide: bool) -> Position:
        has_history = len(self._scalars) < len(self.program.fields)
        scalars = [packed[index] for index in range(len(self.start) - HISTORY * has_history)]
        return [*unpack(self._scalars, scalars, wide=wide).values(), *([packed[-HISTORY:]] if has_history else [])]

    def facts(self, position: Position) -> Facts:
        seen, nowhere = self._seen.position, self.layout.nowhere
        bits = [*self.layout.bit_of, *[nowhere] * len(seen.counts)]
        value = select(seen.swapped, constant(0) - seen.outcome, seen.outcome)
        last = (table(bits, site, nowhere) for site in (seen.last_from, seen.last_to))
        wires = (select(seen.second ^ seen.swapped, 1, 0), select(seen.second, 1, 0), seen.done, value, *last)
        return Facts(*self._read(wires, position))

    def piece_words(self, position: Position) -> list[list[jax.Array]]:
        seen, kinds = self._seen, range(self.num_kinds)
        first, second = (
            [seen.pieces_where(lambda c, k=k, p=p: (c.piece.holder, c.piece.kind) == (p, k)) for k in kinds]  # type: ignore[misc]
            for p in (1, 2)
        )
        sets = [
            b.otherwise(seen.position.second, a) & seen.space.board
            for a, b in zip(first + second, second + first, strict=True)
        ]
        words = self._read([sites.words[: self.layout.num_words] for sites in sets], position)
        return [[jnp.asarray(word) for word in jax.tree.leaves(own)] for own in words]

    @functools.cached_property
    def fields(self) -> Fields:
        return fields_of(self.program, len(self.start))

    def with_history(self, packed: np.ndarray, earlier: Sequence[np.ndarray]) -> np.ndarray:
        if not (rule := self.program.outline.no_repeat):
            return packed
        now, *others = map(self._known, (packed, *earlier))
        history = history_of(rule, now, others)
        # As in the first position, the trail need not count the position itself.
        trail = constant(sum(history) - history[(now.moves.value or 0) % HISTORY], "u32")
        return self._packed(self.program.paired(now.replace(trail=trail)), history)

    def tallies(self, state: State) -> Tallies:
        seen, position, hands = self._seen, self.position_of(state), []
        for owner, sites in seen.setting.hands.items():
            for site in sites:
                number, count = self._read(
                    [seen.what(constant(site)), seen.position.counts[site - len(self.layout.bit_of)]], position
                )
                if number and owner in (1, 2):
                    hands.append((owner, self.pieces[int(number) - 1], int(count)))
        if not seen.setting.calls("set Score", "addScore") or self.program.position.scores[0] not in self._plain:
            return Tallies(hands, None)
        first, second = map(int, self._read(seen.position.scores, position))
        return Tallies(hands, (first, second))

    def reported_owner(self, piece: Piece) -> int:
        return 1 if self.program.setting.has_one_unowned else piece.owner

    def key(self, position: Position) -> jax.Array:
        seen = self.program.position
        idle = {seen.last_from, seen.last_to} - self.program.asked_about
        return mixed(value for field, value in zip(self._scalars, position, strict=False) if field not in idle)

    def no_legal(self) -> jax.Array:
        return jnp.zeros(self.num_bits // 64, np.uint64)

    def legal(self, position: Position) -> jax.Array:
        return self._legal(position)[0]

    def advance(self, position: Position, move: jax.Array) -> tuple[Position, Any]:
        following = self._advance(position, move)
        return following, self.legal(following)

    def random_move(self, position: Position, legal: Any, noise: jax.Array) -> jax.Array:
        bit, total = random_bit(legal, noise)
        return lax.select(total == 0, np.int32(self.forced_pass), bit)

    def _play_on(
        self, position: Position, generator: jax.Array, played: jax.Array | None, move: Any = -1
    ) -> tuple[Any, ...]:
        """Return a position with the game's verdict, the generator, and `played` with a bit for each move."""

        def step(loop: tuple[Any, ...]) -> tuple[Any, ...]:
            position, generator, played, left, scratch, move = loop
            *following, generator, scratch, move = self._random_move(position, move, generator, scratch)
            if played is not None:
                played = with_move(self, played, move, self.facts(position).side)
            return following, generator, played, left - 1, scratch, scalar(-1)

        def goes_on(loop: tuple[Any, ...]) -> jax.Array:
            position, *_, left, _, move = loop
            is_over, _, num_moves = self.verdict(position)
            # The short cut knows neither a given move nor the swap.
            is_ours = (move >= 0) | (num_moves < 2 * self.program.outline.has_swap) if self.joining else True
            return ~is_over & (left > 0) & is_ours

        scratch, move = jnp.zeros(self.program.scratch.detail.size, np.uint64), jnp.asarray(move, np.int32)
        first = (position, generator, played, self.move_limit + (move >= 0).astype(np.int32), scratch, move)
        last = lax.while_loop(goes_on, step, first)[:3]
        return only_if(~self.facts(last[0]).is_over, self._by_short_cut, last) if self.joining else last

    def _by_short_cut(self, carry: tuple[Any, ...]) -> tuple[Any, ...]:
        assert self.joining is not None
        (position, generator, played), side = carry, self.facts(carry[0]).side
        owned = self._read([plane.words for plane in self._seen.position.owners], position)
        outcome, generator, sites, start, end = self.joining.play(owned, side, generator)
        if played is not None:
            numbers = self.program.numbering.placements()

            def note(index: jax.Array, played: jax.Array) -> jax.Array:
                return with_move(self, played, read(numbers, read(sites, index)), side ^ (index - start) & 1)

            played = repeat(start, end, note, played)
        return self.ended(position, scalar(True, np.bool_), outcome), generator, played

    def play_out(self, position: Position, legal: Any, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        end, generator, _ = self._play_on(position, generator, None)
        return self.facts(end).value, generator

    def play_out_after(self, position: Position, move: jax.Array, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        # The move takes the play-out's own loop, which spares XLA one more copy of the rules.
        end, generator, _ = self._play_on(position, generator, None, move)
        return self.facts(end).value, generator

    def recorded_play_out(self, position: Position, legal: Any, generator: jax.Array, *, replies: bool) -> Record:
        end, generator, played = self._play_on(position, generator, jnp.zeros(self.num_bits // 32, np.uint64))
        return Record(self.facts(end).value, self._read(self._seen.position.outcome, end), played, generator)

    def chosen_play_out(
        self, position: Position, legal: Any, generator: jax.Array, chooser: Chooser, memory: Any, *, replies: bool
    ) -> Record:
        def goes_on(position: Position) -> jax.Array:
            return (
                self.verdict(position)[2] < 2 * self.program.outline.has_swap
                if self.joining
                else scalar(True, np.bool_)
            )

        line = Line(position, jnp.zeros(self.num_bits // 32, np.uint64), generator, memory)
        if not self.joining or self.program.outline.has_swap:
            line = chosen_from_lists(self, self._steps, line, chooser, goes_on)
        if self.joining:
            line = only_if(~self.facts(line.position).is_over, lambda line: self._filled(line, chooser), line)
        return record_of(self, line)

    def _filled(self, line: Line, chooser: Chooser) -> Line:
        assert self.joining is not None
        owned, facts = (
            self._read([plane.words for plane in self._seen.position.owners], line.position),
            self.facts(line.position),
        )
        choosing = Choosing(chooser, chooser.seeing(line.memory, line.position), self.num_bits)
        board = Board([list(words) for words in owned], facts.last_target, facts.side)
        end, played = fill(self.layout, self.joining, board, line.generator, False, choosing), line.played
        for side, words in enumerate(end.added):
            slots = self.placements[side] + side * self.num_bits
            played = for_each_bit(vector(words), lambda bit, old: with_bit(old, read(slots, bit)), played)  # noqa: B023
        return Line(self.ended(line.position, scalar(True, np.bool_), end.outcome), played, end.generator, end.memory)

    @functools.cached_property
    def _steps(self) -> ListedSteps:
        steps, scratch = self.program.steps, self.program.scratch
        return ListedSteps(
            scratch.detail.size,
            self._traced(steps.offered, scratch),
            self._traced(steps.struck, MOVE, *steps.listed) if steps.struck else None,
            self._traced([steps.drawn], NOISE, *steps.listed),
            self._traced(steps.tried, MOVE),
            self._traced(self._fields_of(steps.finished), MOVE, *steps.changes),
        )

    @functools.cached_property
    def placements(self) -> np.ndarray:
        found = np.full((2, self.layout.nowhere + 1), -1, np.int32)
        found[:, self.layout.bit_of] = self.program.numbering.placements()
        return found

    def ended(self, position: Position, done: jax.Array, outcome: jax.Array) -> Position:
        """Return the position with another verdict. `outcome` is for P1."""
        new = {self.program.position.done: done, self.program.position.outcome: outcome}
        return [new.get(field, value) for field, value in zip(self.program.fields, position, strict=True)]

    def verdict(self, position: Position) -> tuple[jax.Array, jax.Array, jax.Array]:
        """Return whether the game is over, the outcome for P1, and the number of moves played."""
        seen = self._seen.position
        return self._read((seen.done, seen.outcome, seen.moves), position)
