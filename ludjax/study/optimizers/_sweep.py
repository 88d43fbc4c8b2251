"""Which step sizes each optimiser tries, and which of them was best."""

import dataclasses
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ludjax._errors import LudjaxError
from ludjax._files import csv_text, write_whole
from ludjax.learning._optimizer_choice import parse_optimizer
from ludjax.study._jobs import Data
from ludjax.study._learning_figure import sensitivity_figure
from ludjax.study._plan_keys import refuse_repeats
from ludjax.study._rows import at_last_checkpoint, estimate, tidy, where

FORMAT = 1
_FACTOR = 3


@dataclasses.dataclass(frozen=True)
class Sweep:
    variants: list[Data]  # of a plan: one for each optimiser, with its usual step size
    count: int
    tuning_seeds: list[Any]
    seeds: list[Any]  # that are reported

    def __post_init__(self) -> None:
        refuse_repeats([variant["label"] for variant in self.variants], "the optimiser")
        both = [*self.tuning_seeds, *self.seeds]
        if not (self.tuning_seeds and self.seeds and all(isinstance(seed, int) for seed in both)):
            raise LudjaxError("--seeds and --tuning_seeds must each be whole numbers, as in 0,1,2")
        if len(set(both)) < len(both):
            raise LudjaxError("--seeds and --tuning_seeds must all differ, or the tuning would flatter the result")

    def step_sizes(self, variant: Data) -> list[Any]:
        """An optimiser that has no step size, or was given one in brackets, keeps its own: [None]."""
        call = parse_optimizer(variant["settings"]["optimizer"])
        parameter = call.parameters.get("learning_rate")
        usual = variant["settings"]["learning_rate"] or (parameter and parameter.default)
        if not isinstance(usual, int | float) or "learning_rate" in dict(call.arguments):
            return [None]
        return [float(f"{usual * _FACTOR ** (n - (self.count - 1) // 2):.2g}") for n in range(self.count)]

    def best(self, rows: Sequence[Data]) -> dict[str, float]:
        """Return the step size with the least loss at the end, for each optimiser that has several."""
        found = {}
        for variant in self.variants:
            name, sizes = variant["label"], self.step_sizes(variant)
            losses = {
                size: estimate(at_last_checkpoint(where(rows, variant=name, step_size=size)), "loss") for size in sizes
            }
            if not (known := {size: loss.mean for size, loss in losses.items() if loss}):
                raise LudjaxError(f"no step size of {name} has a result yet")
            if len(sizes) > 1:
                found[name] = min(known, key=known.__getitem__)
        return found

    def write(self, rows: Sequence[Data], directory: Path) -> dict[str, float]:
        """Write and tell what the tuning found, and return the best step sizes."""
        best, last = self.best(rows), at_last_checkpoint(rows)
        first_loss = max(row["loss"] for row in where(rows, checkpoint=0) or last if row["loss"] is not None)
        directory.mkdir(parents=True, exist_ok=True)
        write_whole(directory / "sensitivity.csv", csv_text(tidy(last), FORMAT))
        for suffix, content in sensitivity_figure(last, best, first_loss).items() if best else ():
            write_whole(directory / f"sensitivity.{suffix}", content)
        for variant in self.variants:
            name, sizes = variant["label"], self.step_sizes(variant)
            print(
                f"{name}: " + (f"the best step size is {best[name]:g}" if name in best else "keeps its own step size")
            )
            if name in best and best[name] in (sizes[0], sizes[-1]):
                print(f"warning: that of {name} is at the end of those tried; raise --step_sizes", file=sys.stderr)
        return best


def tuned_label(name: str, size: float | None) -> str:
    return name if size is None else f"{name}, {size:g}"


def with_step_size(variant: Data, size: float | None) -> Data:
    settings = variant["settings"] | ({} if size is None else {"learning_rate": size})
    return {"label": tuned_label(variant["label"], size), "settings": settings}
