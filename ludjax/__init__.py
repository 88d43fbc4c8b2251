"""Learn readable patterns that make Monte Carlo tree search stronger.

The names in `__all__` are the whole public interface. Modules and attributes that start with `_` may change.
"""

from ludjax._errors import LudjaxError
from ludjax.features._atomic import atomic_features
from ludjax.features._matcher import Matcher, feature_vectors
from ludjax.features._pattern import Feature
from ludjax.features._policy import LinearPolicy, policy_logits
from ludjax.features._tables import compile_features
from ludjax.features._text import parse_features
from ludjax.ludemes._game import Game, State, load_game
from ludjax.search._mcts import MCTS, SearchResult

__all__ = [
    "MCTS",
    "Feature",
    "Game",
    "LinearPolicy",
    "LudjaxError",
    "Matcher",
    "SearchResult",
    "State",
    "atomic_features",
    "compile_features",
    "feature_vectors",
    "load_game",
    "parse_features",
    "policy_logits",
]
