"""The vocabulary: one small function for each ludeme. Private."""
