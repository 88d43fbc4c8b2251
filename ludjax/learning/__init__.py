"""Self-play, weight updates and feature discovery. Private: use the names in `ludjax`."""
