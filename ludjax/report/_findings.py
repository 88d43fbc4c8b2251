"""What a run found, gathered once for its page and its figures."""

import dataclasses
import functools
from typing import Any

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena.strong._stored import record_of
from ludjax.features._pattern import Feature
from ludjax.features._policy import heaviest
from ludjax.features._text import parse_features
from ludjax.learning._run import MATCHES, Run
from ludjax.pictures._drawing import Drawing
from ludjax.pictures._feature import feature_picture
from ludjax.report._evidence import Evidence, Practice, Results
from ludjax.report._examples import Example, example_of
from ludjax.report._groups import grouped
from ludjax.report._trial import Trial, trial_of
from ludjax.rules._game import Game

DEFAULT_TOP = 12
RANKINGS = ("effect", "weight")
_NO_EFFECT = 1e-9
_MATCH_NUMBERS = ("checkpoint", "score", "wins", "draws", "losses", "seconds_per_move")


@dataclasses.dataclass(frozen=True)
class Finding:
    index: int
    feature: Feature
    weights: np.ndarray  # float[1], or one for each player
    picture: Drawing
    example: Example | None
    practice: Practice
    results: Results

    @property
    def weight(self) -> float:
        """The heavier one."""
        return float(max(self.weights, key=abs))


class Findings:
    def __init__(self, run: Run, game: Game) -> None:
        self.run, self.game, self.snapshot = run, game, run.snapshot()
        self.policy, self.matches = self.snapshot.policy, _checked_matches(run)
        self.evidence = Evidence(game, self.policy, self.snapshot.metrics)
        self.weights = np.atleast_2d(self.policy.weights).T  # [F, 1 or N]
        by_weight: list[int] = heaviest(self.policy.weights).tolist()
        self.orders = {"effect": sorted(by_weight, key=lambda i: -self.evidence.effects[i]), "weight": by_weight}
        self._index_of = {feature: index for index, feature in enumerate(self.policy.features)}
        self.effective = [index for index in self.orders["effect"] if self.evidence.effects[index] > _NO_EFFECT]
        self.finding = functools.cache(self._finding)

    @functools.cached_property
    def trial(self) -> Trial:
        return trial_of(self.game, self.policy)

    @functools.cached_property
    def has_learnt(self) -> bool:
        """Whether the policy has made a search significantly stronger, or beats a random player by itself."""
        own = [match for match in self.matches if match["checkpoint"] == len(self.snapshot.metrics)]
        if record := record_of(self.run):  # its agent may beat UCT without the policy, so it also played itself
            own = [record["worth"]] if record.get("worth") else []
        return bool(self.effective) and (any(match["interval"][0] > 0.5 for match in own) or self.trial.shows_skill)

    def groups(self, rank_by: str, count: int) -> dict[int, list[int]]:
        """Return the first features of a ranking, each with its near-duplicates. That by weight has no groups."""
        if rank_by == "weight" or not self.effective:
            return {index: [] for index in self.orders["weight"][:count]}
        return grouped(self.effective, self.weights.mean(1), self.evidence, count)

    def _finding(self, index: int) -> Finding:
        feature, weights, evidence = self.policy.features[index], self.weights[index], self.evidence
        example = example_of(evidence, index)
        picture = self._picture(feature, weights, example)
        return Finding(index, feature, weights, picture, example, evidence.practice(index), evidence.results(index))

    def parents(self, child: Finding) -> list[tuple[Feature, np.ndarray | None, Drawing]]:
        """Return each parent with its weights, unless it was pruned, drawn as it lies in the child's example."""
        found = []
        for line in self.snapshot.parents[child.index]:
            (parent,) = parse_features(line)
            weights = self.weights[self._index_of[parent]] if parent in self._index_of else None
            picture = self._picture(parent, child.weights if weights is None else weights, child.example)
            found.append((parent, weights, picture))
        return found

    def _picture(self, feature: Feature, weights: np.ndarray, example: Example | None) -> Drawing:
        seen = (example.position, example.action) if example else None
        return feature_picture(self.game, feature, max(weights, key=abs), seen)


def _checked_matches(run: Run) -> list[dict[str, Any]]:
    matches = run.matches()
    try:
        numbers = [[*(match[key] for key in _MATCH_NUMBERS), *match["interval"]] for match in matches]
        is_sound = all(len(row) == len(_MATCH_NUMBERS) + 2 and all(0 <= n < 1e12 for n in row) for row in numbers)
        if is_sound and all(0 <= (match.get("unfinished") or 0) <= match["draws"] for match in matches):
            return sorted(matches, key=lambda match: match["checkpoint"])
    except (KeyError, TypeError):
        pass
    raise LudjaxError(f"{run.directory / MATCHES} is damaged; remove it to get a report without the matches")
