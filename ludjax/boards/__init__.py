"""Sites, neighbours, regions and labels: NumPy, at compile time. Private."""
