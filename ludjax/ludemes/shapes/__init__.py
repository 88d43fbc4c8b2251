"""The ludemes that build a board. Private."""
