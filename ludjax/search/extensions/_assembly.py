"""Putting a search together from its extensions."""

import dataclasses
from typing import Any, NamedTuple

import jax
import numpy as np

from ludjax._errors import LudjaxError
from ludjax.circuits._native import scalar
from ludjax.features._rings import RingTables
from ludjax.rules._engine import Engine
from ludjax.search._backup import AddOwnOutcome, add_outcome
from ludjax.search._priors import Policy
from ludjax.search._selection import Mean, Rule, Scored, Selection
from ludjax.search._simulation import Backup, Evaluation, Leaf, Outcome, Search
from ludjax.search._tree import NO_MOVE, Tree
from ludjax.search.extensions import _estimates, _graph, _grave, _proofs
from ludjax.search.extensions._bias import Biased
from ludjax.search.extensions._guided import RingChooser
from ludjax.search.extensions._settings import Extensions
from ludjax.value._cursor import empty_cursor
from ludjax.value._value import Lookup

GRAVE_SHARE = 8  # GRAVE's tables get one part in so many of the memory


class Constants(NamedTuple):
    """Scalars that can change without compiling again."""

    transposes: jax.Array
    expand_after: jax.Array
    play_out_moves: jax.Array
    grave_bias: jax.Array
    minimax: jax.Array
    prune: jax.Array
    prior_bias: jax.Array

    @classmethod
    def of(cls, given: Extensions) -> "Constants":
        expand_after = int(given.play_out_moves != 0) if given.expand_after is None else given.expand_after
        counts = given.transpositions, expand_after, given.play_out_moves or 0
        shares = given.grave_bias, given.minimax, given.prune, given.prior_bias
        return cls(*map(scalar, counts), *(scalar(share, np.float32) for share in shares))


@dataclasses.dataclass(frozen=True)
class Assembly:
    """What decides the compiled program."""

    grave: bool
    replies: bool
    has_value: bool
    play_outs: str  # "whole", "short" or "none"
    guided: bool = False
    proves: bool = True  # only with two players

    @classmethod
    def of(cls, engine: Engine, given: Extensions) -> "Assembly":
        for name, part in (("value", "a learnt value is"), ("guided", "guided play-outs are")):
            if getattr(given, name) and engine.num_players > 2:
                raise LudjaxError(f"{part} for two players, not {engine.num_players}; leave {name} out of Extensions")
        play_outs = {None: "whole", 0: "none"}.get(given.play_out_moves, "short")
        return cls(
            given.grave,
            given.replies and engine.has_replies,
            given.value is not None,
            play_outs,
            given.guided,
            engine.num_players == 2,
        )

    @property
    def columns(self) -> dict[str, Any]:
        fractions = {} if self.play_outs == "whole" else {"totals": np.float32}
        return (_proofs.COLUMNS if self.proves else {}) | (_estimates.COLUMNS if self.has_value else {}) | fractions

    def grave_bytes(self, num_bytes: int) -> int:
        return num_bytes // GRAVE_SHARE if self.grave else 0

    def with_stores(self, tree: Tree, engine: Engine, lookup: Lookup | None, num_bytes: int) -> Tree:
        tree = tree.with_stores(**_graph.empty_stores(len(tree.numbers)))
        if self.grave:
            tree = tree.with_stores(**_grave.empty_stores(engine, self.grave_bytes(num_bytes)))
        return tree if lookup is None else tree.with_stores(cursor=empty_cursor(engine, lookup))

    def kernel(
        self,
        engine: Engine,
        selection: Selection,
        exploration: jax.Array,
        optimism: jax.Array,
        constants: Constants,
        policy: Policy | None,
        lookup: Lookup | None,
        rings: RingTables | None,
    ) -> _graph.GraphKernel:
        q: Rule = Mean(optimism) if lookup is None else _estimates.Estimated(constants.minimax)
        set_ups: list[_graph.NewNodeStep] = []
        if lookup is not None:
            set_ups.append(_estimates.EstimateMoves(engine, lookup, constants.prune if policy else None))
        elif self.proves:
            set_ups.append(_proofs.know_nothing)
        back_ups: list[Backup] = [_proofs.back_up_bounds, add_outcome] if self.proves else [AddOwnOutcome(engine)]
        back_ups.append(_count_simulation)
        if self.grave:
            q = _grave.Grave(q, engine, constants.grave_bias)
            set_ups.insert(0, _grave.without_table)  # first, since XLA would copy the rows to write after a read
            back_ups.append(_grave.BackUpTables(engine))
        if self.proves:
            q = _proofs.WithinBounds(q)
        if policy:
            q = Biased(q, constants.prior_bias)
        rule = Scored(selection, q, exploration)
        return _graph.GraphKernel(
            engine,
            _proofs.Pruned(rule) if self.proves else rule,
            self._evaluation(engine, constants, policy, lookup, rings),
            back_ups,
            policy,
            set_ups=set_ups,
            expand_after=constants.expand_after,
            transposes=constants.transposes != 0,
            is_crowded=_grave.is_crowded if self.grave else lambda _: scalar(False, np.bool_),
        )

    def _evaluation(
        self,
        engine: Engine,
        constants: Constants,
        policy: Policy | None,
        lookup: Lookup | None,
        rings: RingTables | None,
    ) -> Evaluation:
        if lookup is None or self.play_outs == "whole":
            return _WholePlayOut(engine, self.grave or self.replies, self.replies, rings and RingChooser(engine, rings))
        if self.play_outs == "none":
            evaluate: Evaluation = _estimates.by_estimate
        else:
            evaluate = _estimates.ShortPlayOut(
                engine, lookup, constants.play_out_moves, policy if self.guided else None
            )
        return evaluate if policy is None else _estimates.Unpruning(_estimates.EstimateMoves(engine, lookup), evaluate)


@dataclasses.dataclass(frozen=True)
class _WholePlayOut:
    engine: Engine
    is_recorded: bool
    replies: bool
    chooser: RingChooser | None

    def __call__(self, search: Search, leaf: Leaf) -> tuple[Search, Outcome]:
        (position, legal), record = self.engine.advance(leaf.position, leaf.move), None
        if self.chooser:
            memory = self.chooser.first_memory(search.memo.ceiling)
            record = self.engine.chosen_play_out(
                position, legal, search.generator, self.chooser, memory, replies=self.replies
            )
            value, generator = record.value, record.generator
            search = search._replace(memo=search.memo._replace(ceiling=self.chooser.next_ceiling(record.memory)))
        elif self.is_recorded:
            record = self.engine.recorded_play_out(position, legal, search.generator, replies=self.replies)
            value, generator = record.value, record.generator
        else:
            value, generator = self.engine.play_out(position, legal, search.generator)
        outcome = Outcome(value, scalar(NO_MOVE), self.engine.facts(position).is_over, record)
        return search._replace(generator=generator), outcome


def _count_simulation(search: Search, leaf: Leaf, outcome: Outcome) -> Search:
    return search._replace(tree=search.tree.with_stores(simulations=search.tree.stores["simulations"] + 1))
