"""Measuring speed beside peers. Private."""
