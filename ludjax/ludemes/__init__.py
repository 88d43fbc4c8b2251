"""The vocabulary: one small function for each ludeme, which builds a term of the core. Private."""
