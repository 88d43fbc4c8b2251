"""The commands' flags. Private."""
