"""Learn readable patterns that make Monte Carlo tree search stronger."""
from ludjax.ludemes._game import load_game
from ludjax.features._atomic import atomic_features
from ludjax.features._matcher import feature_vectors
from ludjax.features._tables import compile_features
from ludjax.features._text import parse_features
from ludjax.features._policy import LinearPolicy
from ludjax.search._mcts import MCTS
