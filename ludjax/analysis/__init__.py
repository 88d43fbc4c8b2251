"""What a game is like, measured by playing it at several levels of skill."""
