"""The vocabulary of the general path, whose rules may loop over sites and moves. Private."""
