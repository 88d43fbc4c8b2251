"""Scalar expressions that the rules compile to, and their translation to JAX. Private."""
