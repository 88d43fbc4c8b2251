"""Policies as JSON. A training keeps its policy after every game, so that any checkpoint can be asked for later."""

import base64

import numpy as np

from ludjax.features._pattern import stored_line
from ludjax.features._policy import LinearPolicy
from ludjax.features._text import parse_features
from ludjax.study._jobs import Data


def policy_data(policy: LinearPolicy) -> Data:
    return {"lines": [stored_line(feature) for feature in policy.features], "weights": policy.weights.tolist()}


def policy_from(data: Data) -> LinearPolicy:
    return LinearPolicy(parse_features("\n".join(data["lines"])), data["weights"])


def record_policy(state: Data, lines: list[str], weights: np.ndarray) -> None:
    """Append to a training's history. `weights` is float32[C] or float32[2, C], for C at least the lines."""
    sets = state["feature_sets"]
    # A set only grows until it is pruned, so a policy is a set's number and a count.
    if sets and lines[: len(sets[-1])] == sets[-1]:
        sets.pop()
    sets.append(list(lines))
    own = weights[..., : len(lines)].astype("<f4")
    encoded = base64.b64encode(own.tobytes()).decode()
    state["history"].append({"set": len(sets) - 1, "shape": list(own.shape), "weights": encoded})


def policy_after(state: Data, games: int, *, with_later_features: bool = False) -> Data:
    """Return a training's policy after `games` games. Later features, if wanted, have weight 0."""
    entry = state["history"][games]
    lines, count = state["feature_sets"][entry["set"]], entry["shape"][-1]
    lines = lines if with_later_features else lines[:count]
    weights = np.zeros((*entry["shape"][:-1], len(lines)), np.float32)
    weights[..., :count] = np.frombuffer(base64.b64decode(entry["weights"]), "<f4").reshape(entry["shape"])
    return {"lines": lines, "weights": weights.tolist()}
