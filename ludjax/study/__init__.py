"""Planned sets of trainings and matches, with their tables and figures. Private."""
