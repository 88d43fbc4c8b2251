"""The ludemes that offer moves. Private."""
