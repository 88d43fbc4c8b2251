"""A measure of work that, unlike a clock, does not depend on how busy the machine is."""

import contextlib
import cProfile


@contextlib.contextmanager
def at_most_calls(limit):
    with cProfile.Profile() as profile:
        yield
    calls = sum(entry.callcount for entry in profile.getstats())
    assert calls <= limit, f"{calls:,} calls"
