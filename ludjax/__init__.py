"""Learn readable patterns that make Monte Carlo tree search stronger.

The names in `__all__` are the whole public interface. Modules and attributes that start with `_` may change.
"""

from ludjax import parts
from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent
from ludjax.arena._match import play_match
from ludjax.arena._self_play_data import SelfPlayData, self_play
from ludjax.arena._statistics import MatchResult
from ludjax.arena.strong._stored import load_agent
from ludjax.features._atomic import atomic_features
from ludjax.features._matcher import Matcher, feature_vectors
from ludjax.features._pattern import Feature
from ludjax.features._policy import LinearPolicy, policy_logits
from ludjax.features._tables import compile_features
from ludjax.features._text import parse_features
from ludjax.learning._run import load_policy
from ludjax.learning._scores import correlation_scores
from ludjax.learning._settings import TrainSettings
from ludjax.learning._training import train
from ludjax.learning._update import policy_loss, update_weights
from ludjax.learning.value._training import train_value
from ludjax.pictures import _notebook, _notebook_features  # noqa: F401 - they register the displays
from ludjax.rules._engine import State
from ludjax.rules._game import Game, load_game
from ludjax.search._batch import search_batch
from ludjax.search._mcts import MCTS
from ludjax.search._result import SearchResult
from ludjax.search.extensions._settings import Extensions
from ludjax.value._value import PatternValue

__all__ = [
    "MCTS",
    "Agent",
    "Extensions",
    "Feature",
    "Game",
    "LinearPolicy",
    "LudjaxError",
    "MatchResult",
    "Matcher",
    "PatternValue",
    "SearchResult",
    "SelfPlayData",
    "State",
    "TrainSettings",
    "atomic_features",
    "compile_features",
    "correlation_scores",
    "feature_vectors",
    "load_agent",
    "load_game",
    "load_policy",
    "parse_features",
    "parts",
    "play_match",
    "policy_logits",
    "policy_loss",
    "search_batch",
    "self_play",
    "train",
    "train_value",
    "update_weights",
]
