"""The parts of the method that a user may replace by functions."""

from collections.abc import Callable
from typing import NamedTuple

from ludjax.learning._losses import Loss
from ludjax.learning._scores import Strategy
from ludjax.search._own_parts import LeafValue
from ludjax.search._selection import Selection


class OwnMethod(NamedTuple):
    """None stands for the part that the settings name."""

    loss: Loss | None = None
    strategy: Strategy | None = None
    selection: Selection | None = None
    evaluation: LeafValue | None = None

    @property
    def given(self) -> dict[str, Callable]:
        return {name: part for name, part in self._asdict().items() if part is not None}


PAPERS_METHOD = OwnMethod()
