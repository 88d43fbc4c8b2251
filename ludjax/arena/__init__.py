"""Agents, matches and studies. Private: use the names in `ludjax`."""
