"""Monte Carlo tree search. Private: use the names in `ludjax`."""
