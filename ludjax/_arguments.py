"""Checking the arguments of public functions, by their annotations and their arrays' stated shapes."""

import collections.abc
import contextlib
import fractions
import functools
import inspect
import numbers
import os
import re
import reprlib
import types
import typing
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ludjax._errors import LudjaxError, one_reading

KEY = "key[] | uint32[2] | uint32[4]"  # from jax.random.key, or from the older PRNGKey

_Target = TypeVar("_Target")
_Sizes = dict[str, tuple[int, str]]  # each named axis, with its length and the argument that set it
_ARRAYS = (np.ndarray, np.generic, jax.Array)
_NUMBERS = (jnp.floating, jnp.integer, jnp.bool_)
_DTYPES: dict[str, tuple[Any, ...]] = {
    "float": _NUMBERS,
    "bool": _NUMBERS,
    "int": (jnp.integer,),
    "uint32": (jnp.uint32,),
    "key": (jax.dtypes.prng_key,),
}


class _Unfit(Exception):
    pass


class _Rule(NamedTuple):
    wanted: str  # what follows "must be"
    accept: Callable[[Any], Any]  # returns the value to pass on, or raises _Unfit


def checked(**arrays: str | Callable[[Any], dict[str, int]] | None) -> Callable[[_Target], _Target]:
    """Make a function, or a class's constructor and public methods, refuse wrong arguments with a `LudjaxError`.

    An argument must fit its annotation, unless a keyword here gives its shapes, as in "float[F] | float[2, F]", or None
    to leave it to the function. An axis has one length in all arguments; a keyword may also be a function that reads
    such lengths from its argument. A `state` beside a `game` must be one of that game's.

    Numbers arrive as Python's, and other iterables as lists or tuples. Under `jit`, all this happens while tracing.
    """

    def decorate(target: Any) -> Any:
        if not inspect.isclass(target):
            return _with_checks(target, arrays)
        for name, member in list(vars(target).items()):
            if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
                setattr(target, name, _with_checks(member, arrays))
        return target

    return decorate


def _with_checks(function: Callable[..., Any], arrays: dict[str, Any]) -> Callable[..., Any]:
    parameters = inspect.signature(function).parameters.values()
    positional = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
    checks = [
        (each.name, each.default, _check_of(each, arrays.get(each.name)))
        for each in parameters
        if each.annotation is not each.empty and arrays.get(each.name, "") is not None
    ]

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        given, sizes = dict(zip(positional, args, strict=False), **kwargs), _Sizes()
        if len(given) < len(args) + len(kwargs):
            return function(*args, **kwargs)  # Python says which argument is one too many
        for name, default, check in checks:
            if (value := given.get(name, default)) is not default:
                given[name] = check(value, sizes)
        if "state" in given and "game" in given:
            given["game"]._check(given["state"])
        return function(**given)

    return call if checks else function


def _check_of(parameter: inspect.Parameter, stated: Any) -> Callable[[Any, _Sizes], Any]:
    name = parameter.name
    if isinstance(stated, str):
        return functools.partial(_checked_array, name, stated)
    wanted, accept = _rule_of(parameter.annotation, name)

    def check(value: Any, sizes: _Sizes) -> Any:
        try:
            value = accept(value)
        except _Unfit:
            advice = re.search(r"Make one with .*", getattr(parameter.annotation, "__doc__", None) or "")
            raise _refusal(name, wanted, value, f". {advice[0]}" if advice else "") from None
        if stated:
            sizes |= {axis: (size, name) for axis, size in stated(value).items()}
        return value

    return check


def _refusal(name: str, wanted: str, value: Any, advice: str = "") -> LudjaxError:
    if isinstance(value, jax.core.Tracer) or (isinstance(value, _ARRAYS) and (value.ndim or _is(value.dtype, "key"))):
        found = f"{'a traced ' * isinstance(value, jax.core.Tracer)}{value.dtype}{list(value.shape)}"
    elif value is None or isinstance(value, (str, bytes, numbers.Number, list, set, dict, os.PathLike, *_ARRAYS)):
        found = reprlib.repr(value)
    else:
        found = f"the class {value.__name__}" if inspect.isclass(value) else _noun(type(value))
    return LudjaxError(f"{name} must be {wanted}, not {found}{advice}")


def _noun(kind: type) -> str:
    return f"{'an' if kind.__name__[0] in 'AEIOUaeiou' else 'a'} {kind.__name__}"


def _rule_of(kind: Any, name: str) -> _Rule:
    origin, parts = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return _any_of([_rule_of(part, name) for part in parts])
    if origin is typing.Literal:
        words = " or ".join(map(repr, parts))
        return _Rule(words, lambda value: _provided(word := isinstance(value, str) and one_reading(value, parts), word))
    if origin in (tuple, list, collections.abc.Sequence, collections.abc.Iterable) and parts[1:] in ((), (...,)):
        return _many_of(_rule_of(parts[0] if parts else Any, name), origin, name)
    if kind in _PLAIN_RULES:
        return _PLAIN_RULES[kind]
    if origin is collections.abc.Callable:
        return _testing("a function", callable)
    if not inspect.isclass(origin):
        return _PLAIN_RULES[Any]
    if origin is os.PathLike:
        return _testing("a path", lambda value: isinstance(value, os.PathLike))
    if issubclass(origin, numbers.Real):
        return _PLAIN_RULES[float]
    # Some of optax's optimisers have the fields of its named tuple without being one.
    if fields := getattr(origin, "_fields", None):
        return _testing(_noun(origin), lambda value: all(hasattr(value, field) for field in fields))
    return _testing(_noun(origin), lambda value: isinstance(value, origin))


def _testing(wanted: str, fits: Callable[[Any], object]) -> _Rule:
    return _Rule(wanted, lambda value: _provided(fits(value), value))


def _provided(fits: object, value: Any) -> Any:
    if not fits:
        raise _Unfit
    return value


def _any_of(rules: list[_Rule]) -> _Rule:
    def accept(value: Any) -> Any:
        for rule in rules:
            try:
                return rule.accept(value)
            except _Unfit:
                pass
        raise _Unfit

    return _Rule(" or ".join(rule.wanted for rule in rules if rule.wanted != "None"), accept)


def _many_of(item: _Rule, origin: Any, name: str) -> _Rule:
    def accept_item(value: Any) -> Any:
        try:
            return item.accept(value)
        except _Unfit:
            raise _refusal(f"each item of {name}", item.wanted, value) from None

    def accept(value: Any) -> Any:
        if isinstance(value, str | os.PathLike):  # one may stand for a list of one
            return item.accept(value)
        try:
            items = map(accept_item, value)
        except TypeError:
            raise _Unfit from None
        return tuple(items) if origin is tuple else list(items)

    return _Rule(f"a list (each item {item.wanted})", accept)


def _number(value: Any) -> Any:
    """Return a Python number, also for one of NumPy's or JAX's."""
    if type(value) in (int, float, fractions.Fraction):
        return value
    if isinstance(value, _ARRAYS) and not isinstance(value, jax.core.Tracer) and _is(value.dtype, "float"):
        value = value if value.ndim else value.item()
    return _provided(isinstance(value, numbers.Real), value)


def _whole_number(value: Any) -> int:
    number = _number(value)
    return int(_provided(number % 1 == 0, number))


_PLAIN_RULES: dict[Any, _Rule] = {
    int: _Rule("a whole number", _whole_number),
    float: _Rule("a number", _number),
    bool: _testing("True or False", lambda value: value is None or _number(value) in (0, 1)),
    str: _testing("text", lambda value: isinstance(value, str)),
    type(None): _testing("None", lambda value: value is None),
    Any: _testing("anything", lambda value: True),
}


@functools.cache
def _is(dtype: Any, word: str) -> bool:
    return any(jnp.issubdtype(dtype, kind) for kind in _DTYPES[word])


@functools.cache
def _forms(stated: str) -> list[tuple[str, list[str]]]:
    return [(word, re.findall(r"\w+", axes)) for word, axes in re.findall(r"(\w+)\[(.*?)\]", stated)]


def _checked_array(name: str, stated: str, value: Any, sizes: _Sizes) -> Any:
    array = value if isinstance(value, _ARRAYS) else _as_array(value)
    for word, axes in _forms(stated):
        if array is None or array.ndim != len(axes):
            continue
        if not _is(array.dtype, word):
            with contextlib.suppress(_Unfit):  # 2.0 is as good as 2, but an entry of a mask is not
                return _whole_number(_provided(word == "int" and array.dtype != bool, array))
            continue
        lengths = dict(zip(axes, array.shape, strict=True))
        if all(n == (int(axis) if axis.isdecimal() else sizes.get(axis, [n])[0]) for axis, n in lengths.items()):
            sizes |= {axis: (n, name) for axis, n in lengths.items() if axis.isalpha() and axis not in sizes}
            return array if axes else value  # a Python number keeps its weak type
    axes = [axis for _, axes in _forms(stated) for axis in axes]
    known = [f"{axis} = {size} as in {source}" for axis, (size, source) in sizes.items() if axis in axes]
    words = {"int[]": "one whole number", "float[]": "one number", KEY: "one key, as from jax.random.key(0)"}
    wanted = words.get(stated, stated.replace(" | ", " or ")) + (f", with {' and '.join(known)}" if known else "")
    raise _refusal(name, wanted, array if array is not None and array.ndim and _is(array.dtype, "float") else value)


def _as_array(value: Any) -> Any:
    try:
        return np.asarray(value)
    except jax.errors.TracerArrayConversionError:
        return jnp.asarray(value)
    except (TypeError, ValueError):
        return None
