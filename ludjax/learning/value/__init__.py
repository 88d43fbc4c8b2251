"""Learning a value from the trees of its own searches. Private."""
