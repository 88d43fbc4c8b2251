"""A run's report, its figures and its export. Private."""
