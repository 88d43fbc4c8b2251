"""Learn readable patterns that make Monte Carlo tree search stronger."""
