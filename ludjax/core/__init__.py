"""What rules mean: a small typed language, a position's fields, and an interpreter. Private."""
