"""The strong preset: learn a value, race searches against each other, and keep the winner. Private."""
