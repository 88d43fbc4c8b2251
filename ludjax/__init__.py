"""Learn readable patterns that make Monte Carlo tree search stronger."""
from ludjax.ludemes._game import load_game
