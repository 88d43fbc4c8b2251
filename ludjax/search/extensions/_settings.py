"""What a user can ask of the search beyond the paper."""

import dataclasses
import numbers

from ludjax._arguments import checked
from ludjax._errors import LudjaxError
from ludjax.value._value import PatternValue


@checked()
@dataclasses.dataclass(frozen=True, kw_only=True)
class Extensions:
    """Parts of the search that go beyond the paper. With any `Extensions`, the search also proves wins, losses and
    draws, and a policy guides selection alone, unless the play-outs are `guided`. With dice, a proof holds whatever is
    rolled. With more than two players nothing is proven, and `value` and `guided` are refused.

    Args:
      transpositions: whether move orders that lead to one position share its node.
      expand_after: the visits that a leaf needs to be expanded. By default 1, or 0 without play-outs.
      grave: whether moves are also judged by the simulations in which they were played later on.
      grave_bias: the greater it is, the sooner GRAVE gives way to a move's own results.
      replies: whether play-outs take and block immediate wins, or save bridges, where the rules show how.
      value: a learnt value, which estimates every move of a new node.
      minimax: with a value, how far selection follows the minimax estimate (1) and not the mean outcome (0).
      play_out_moves: with a value, cut play-outs off after this many moves. With 0 there are none.
      guided: whether play-outs follow the policy. Whole ones follow those of its features that look only at the sites
        around a move, and draw their moves in a cheap way. Short ones draw from its exact softmax.
      prune: with a value and a policy, a move whose prior is under this share of the greatest gets no estimate until it
        is selected, and until then counts as lost.
      prior_bias: with a policy, what a move gains in Q for each doubling of its prior. It fades with the move's visits.
    """

    transpositions: bool = True
    expand_after: int | None = None
    grave: bool = False
    grave_bias: float = 0.001
    replies: bool = False
    value: PatternValue | None = None
    minimax: float = 0.0
    play_out_moves: int | None = None
    guided: bool = False
    prune: float = 0.0
    prior_bias: float = 0.0

    @property
    def _shapes_play_outs(self) -> bool:
        return self.grave or self.replies or self.guided or self.play_out_moves is not None

    def __post_init__(self) -> None:
        for name in ("expand_after", "play_out_moves"):
            count = getattr(self, name)
            if count is not None and not (isinstance(count, numbers.Integral) and 0 <= int(count) <= 10**6):
                raise LudjaxError(f"{name} must be a whole number from 0 to 1,000,000, not {count!r}")
        for name, most in (("minimax", 1), ("prune", 1), ("prior_bias", 1000), ("grave_bias", 1000)):
            if not (isinstance(getattr(self, name), numbers.Real) and 0 <= getattr(self, name) <= most):
                raise LudjaxError(f"{name} must be a number from 0 to {most}, not {getattr(self, name)!r}")
        if self.value is None and (self.minimax or self.play_out_moves is not None):
            raise LudjaxError("minimax and play_out_moves need a value")
        if self.value is None and self.prune:
            raise LudjaxError("prune needs a value")
        if self.play_out_moves == 0 and self.guided:
            raise LudjaxError("guided needs play-outs, so play_out_moves cannot be 0")
        if self.play_out_moves is not None and (self.grave or self.replies):
            raise LudjaxError("grave and replies need whole play-outs, so leave play_out_moves out")
