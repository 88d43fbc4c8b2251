"""Lets a class show itself without importing the code that draws it, which registers with these functions."""

import functools


@functools.singledispatch
def html_of(thing: object) -> str | None:
    """Return None where there is nothing to draw, so that a notebook falls back on the text."""
    return None


@functools.singledispatch
def text_of(thing: object) -> str:
    return object.__repr__(thing)


@functools.singledispatch
def svg_of(thing: object) -> str:
    raise TypeError(f"a {type(thing).__name__} has no picture")


class Displayed:
    """Shows itself in Jupyter."""

    def _repr_html_(self) -> str | None:
        return html_of(self)
