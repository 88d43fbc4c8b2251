"""From a description's tree to a `Game`. Private."""
