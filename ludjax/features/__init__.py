"""Patterns, their text form, and matching. Private: use the names in `ludjax`."""
