"""A position's value as a sum of small pattern tables. Private."""
