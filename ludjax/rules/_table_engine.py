"""The engine of a game whose legal moves are a few words, which are lists of scalars here."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._emit import Values, run
from ludjax.circuits._flow import Binder, substitute
from ludjax.circuits._native import only_if, scalar, vector, with_bit
from ludjax.circuits._random import draw
from ludjax.circuits._wire import FALSE, TRUE, ordered, select
from ludjax.language._description import Description
from ludjax.lowering._goals import placement_goals
from ludjax.lowering._program import MOVE, NOISE
from ludjax.lowering._table import TableProgram
from ludjax.rules._choosing import chosen_move_by_move
from ludjax.rules._engine import Chooser, Engine, Position, Record
from ludjax.rules.short_cuts._connections import find_connections
from ludjax.rules.short_cuts._filling import Board, Choosing, Judge, Words, fill
from ludjax.rules.short_cuts._joining import find_joining
from ludjax.rules.short_cuts._lines import find_lines


class TableEngine(Engine):
    program: TableProgram

    def __init__(self, description: Description, program: TableProgram) -> None:
        super().__init__(description, program)
        goals = placement_goals(program)
        found = (find(program, goals) for find in (find_lines, find_connections, find_joining)) if goals else ()
        self.short_cut: Judge | None = next(filter(None, found), None)
        self._words = [Binder().variable(0, "u64", word.possible) for word in program.legal]

    def legal(self, position: Position) -> list[jax.Array]:
        return self.read(self.program.legal, position)

    def no_legal(self) -> list[Any]:
        return [np.uint64(0)] * len(self._words)

    def advance(self, position: Position, move: jax.Array) -> tuple[Position, Any]:
        following = self.program.fields_of(self.program.following)
        return run((following, self.program.next_legal), self.values(position) | {MOVE: move})

    def random_move(self, position: Position, legal: Any, noise: jax.Array) -> jax.Array:
        given = dict(zip(self._words, legal, strict=True))
        return self.read(self.program.random_move(self._words), position, given | {NOISE: noise})

    def play_out(self, position: Position, legal: Any, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        """A uint64 generator says that 64-bit mode is on, which the short cuts need."""
        short_cut = self.short_cut if generator.dtype == np.uint64 else None
        values, _, generator = self._play_on(position, legal, generator, None, short_cut)
        done, outcome, swapped = run(
            self.program.wires("done", "outcome", "swapped"), values, wide=generator.dtype == np.uint64
        )
        if short_cut:
            played, generator = short_cut.play(self._board(values), generator)
            outcome = lax.select(done, outcome, played)
        return lax.select(swapped, -outcome, outcome), generator

    def recorded_play_out(self, position: Position, legal: Any, generator: jax.Array, *, replies: bool) -> Record:
        return self._recorded(position, legal, generator, replies, None, None)

    def chosen_play_out(
        self, position: Position, legal: Any, generator: jax.Array, chooser: Chooser, memory: Any, *, replies: bool
    ) -> Record:
        if self.short_cut and self.short_cut.can_fill:
            return self._recorded(position, legal, generator, replies, chooser, memory)
        return chosen_move_by_move(self, position, legal, generator, chooser, memory)

    def _recorded(
        self, position: Position, legal: Any, generator: jax.Array, replies: bool, chooser: Chooser | None, memory: Any
    ) -> Record:
        """A chooser takes over after any swap."""
        judge = self.short_cut if self.short_cut and self.short_cut.can_fill else None
        values, played, generator = self._play_on(
            position, legal, generator, jnp.zeros(2 * len(legal) + 1, np.uint64), judge
        )
        done, outcome, swapped = run(self.program.wires("done", "outcome", "swapped"), values)
        choosing = chooser and Choosing(
            chooser, chooser.seeing(memory, [*map(values.get, self.program.fields)]), self.num_bits
        )

        def by_short_cut(_: tuple) -> tuple:
            assert judge is not None
            board = self._board(values)
            end = (
                fill(judge, board, generator, replies, choosing)
                if choosing
                else judge.recorded(board, generator, replies)
            )
            words = [word for side in (0, 1) for word in self._moves_onto(values, end.added[side], side)]
            return end.outcome, vector(words), end.generator, end.memory

        ended = (outcome, played[:-1], generator, choosing and choosing.memory)
        ended = only_if(~done, by_short_cut, ended) if judge else ended
        return Record(lax.select(swapped, -ended[0], ended[0]), *ended)

    def _play_on(
        self, position: Position, legal: Any, generator: jax.Array, played: Any, short_cut: Judge | None
    ) -> tuple[Values, Any, jax.Array]:
        """Play random moves to the end, or until the short cut takes over. `played` gets a bit for each, if given."""
        program, wide = self.program, generator.dtype == np.uint64
        is_second, done, outcome, swapped, moves = program.wires("mover", "done", "outcome", "swapped", "moves")
        if short_cut and swapped is FALSE:
            return self.values(position), played, generator
        going = ~done & (moves.below(2) if short_cut else TRUE)
        fields = (
            program.fields if short_cut else program.needed_for([going, outcome, swapped, is_second, *program.legal])
        )
        following = [program.next_value[field] for field in fields]
        # Where the end rules ask whether the next player can move, the moves are found already: keep them.
        words = self._words * (not set(program.next_legal).isdisjoint(w for w in ordered(following) if w.args))
        # A forced pass is noted in a spare word at the end.
        slot = select(
            MOVE.equals(self.forced_pass),
            2 * self.num_bits,
            MOVE - program.first_move + select(is_second, self.num_bits, 0),
        )
        outputs = [*following, *program.next_legal[: len(words)], *[slot] * (played is not None)]
        outputs = substitute(outputs, {MOVE: program.random_move(words or program.legal)})

        def named(scalars: list[Any]) -> Values:
            return dict(zip([*fields, *words], scalars, strict=True))

        def step(loop: tuple[Any, ...]) -> tuple[Any, ...]:
            scalars, played, generator, left = loop
            generator, noise = draw(generator)
            scalars = run(outputs, named(scalars) | {NOISE: noise}, wide=wide)
            played = played if played is None else with_bit(played, scalars.pop())
            return scalars, played, generator, left - np.int32(1)

        first = (
            [*map(self.values(position).get, fields), *legal[: len(words)]],
            played,
            generator,
            scalar(self.move_limit),
        )
        last = lax.while_loop(lambda loop: run(going, named(loop[0]), wide=wide) & (loop[3] > 0), step, first)
        return named(last[0]), last[1], last[2]

    def _board(self, values: Values) -> Board:
        facts = self.facts([*map(values.get, self.program.fields)])
        owned = run([list(sites.words) for sites in self.program.storage.owned(self.program.position)], values)
        return Board(owned, facts.last_target, facts.side)

    def _moves_onto(self, values: Values, sites: Words, side: int) -> list[jax.Array]:
        """Return the legal words of `side` on a board where only `sites` are empty."""
        (own, other), (is_second, moves) = self.program.position["holder"], self.program.wires("mover", "moves")
        board: Values = {field: ~word & np.uint64(field.possible) for field, word in zip(own.words, sites, strict=True)}
        board |= dict.fromkeys(other.words, np.uint64(0)) | {is_second: np.bool_(side), moves: np.int32(2)}
        return run(self.program.legal, values | board)
