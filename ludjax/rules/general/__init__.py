"""The general path: games whose rules need loops, behind the same Engine. Private."""
