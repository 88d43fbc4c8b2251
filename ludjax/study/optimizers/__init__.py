"""Comparing optimisers fairly: each with its own best step size."""
