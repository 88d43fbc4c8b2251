"""From .lud text to a Game. Private: use the names in `ludjax`."""
