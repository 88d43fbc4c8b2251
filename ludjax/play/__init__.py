"""The page for playing against an agent. Private."""
