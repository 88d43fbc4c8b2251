"""Agents, matches and their statistics. Private."""
