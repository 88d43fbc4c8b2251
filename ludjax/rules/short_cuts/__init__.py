"""Quicker play-outs for games in which the players take turns to fill any empty site. Private."""
