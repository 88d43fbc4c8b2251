"""The ludemes that offer moves, or act as effects. Private."""
