"""Optimisers as text: one of optax's names, or a call such as `lion(b1=0.8)`. The text is parsed, and never run."""

import ast
import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import optax
import optax.contrib

from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax.learning._optimizers import check_usable

# The usual optimisers, each with its step size unless the user gives one.
LEARNING_RATES = {
    "sgd": 0.05,
    "momentum": 0.05,
    "nesterov": 0.05,
    "rmsprop": 0.005,
    "adam": 0.005,
    "amsgrad": 0.005,
    "adagrad": 0.1,
}
# Any other takes optax's own step size. Where optax has none, it takes Adam's, unless its steps have another scale.
_OTHER_RATES = {
    **dict.fromkeys(("noisy_sgd", "optimistic_gradient_descent", "adafactor", "fromage"), 0.05),
    **{"sm3": 0.1, "adadelta": 1.0, "lars": 1.0},
}
_VARIANTS = {"momentum": "sgd", "nesterov": "sgd"}
_WORDS = {"true": True, "false": False, "none": None}
_DTYPES = ("bfloat16", "float16", "float32")
_MAX_LENGTH = 500


@dataclasses.dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple[tuple[str, Any], ...] = ()  # constants, or other calls

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.arguments)
        return f"{self.name}({arguments})" if arguments else self.name

    def with_defaults(self, **defaults: Any) -> "Call":
        """Add those of `defaults` that the function takes, that are not None and that are not given yet."""
        taken = {name: value for name, value in defaults.items() if name in self.parameters and value is not None}
        return Call(self.name, tuple(sorted((taken | dict(self.arguments)).items())))

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return dict(inspect.signature(_functions()[self.name]).parameters)

    def made(self) -> Any:
        arguments = {name: value.made() if isinstance(value, Call) else value for name, value in self.arguments}
        arguments |= {name: jnp.dtype(value) for name, value in arguments.items() if "dtype" in name and value}
        return _functions()[self.name](**arguments)


@functools.cache
def optimizers() -> dict[str, Callable[..., Any]]:
    """Return the optimisers of the installed optax, and its wrappers of optimisers."""
    found = {}
    for module in (optax.contrib, optax):
        for name, value in vars(module).items():
            function = getattr(value, "func", value)
            if inspect.isfunction(function) and not name.startswith(("_", "scale_by")):
                names = inspect.signature(function).parameters.keys()
                takes_a_step = module is optax.contrib and names & {"learning_rate", "optimizer", "base_optimizer"}
                if takes_a_step or function.__module__ == optax.sgd.__module__ or name == "lookahead":
                    found[name] = value
    return found | {name: found[plain] for name, plain in _VARIANTS.items()}


@functools.cache
def _functions() -> dict[str, Callable[..., Any]]:
    return optimizers() | {name: value for name, value in vars(optax).items() if name.endswith("_schedule")}


def parse_optimizer(text: str) -> Call:
    if len(text) > _MAX_LENGTH:
        raise LudjaxError(f"an optimiser with its arguments may have up to {_MAX_LENGTH} characters")
    name, bracket, rest = text.strip().partition("(")
    name = _name(name, optimizers())
    try:
        return _value(ast.parse(name + (bracket + rest or "()"), mode="eval").body, must_be_call=True)
    except (SyntaxError, ValueError, TypeError) as error:
        hint = str(error) if isinstance(error, LudjaxError) else "write it as in lion(learning_rate=0.01, b1=0.8)"
        raise LudjaxError(f"cannot read the optimiser '{text}': {hint}") from None


def _name(typed: str, known: dict[str, Any]) -> str:
    typed = re.sub(r"^optax\.(contrib\.|schedules\.)?", "", typed.strip())
    if (name := one_reading(typed, known)) is None:
        raise LudjaxError(f"optax has no optimiser '{typed}'{suggest(typed, known)}")
    return name


def _value(node: ast.expr, must_be_call: bool = False) -> Any:
    if isinstance(node, ast.Call):
        return _call(_name(ast.unparse(node.func), _functions()), node)
    if must_be_call:
        raise SyntaxError
    if isinstance(node, ast.Name | ast.Attribute):
        word = ast.unparse(node).rpartition(".")[2]
        return Call(word) if word in optimizers() else _WORDS.get(word.lower(), word)
    value = ast.literal_eval(node)
    value = tuple(value) if isinstance(value, list) else value
    hash(value)  # a table or a nested list is refused here
    return value


def _call(name: str, node: ast.Call) -> Call:
    known = list(Call(name).parameters)
    if len(node.args) > len(known):
        raise LudjaxError(f"{name} takes only {', '.join(known)}")
    arguments = dict(zip(known, map(_value, node.args), strict=False))
    for keyword in node.keywords:
        if (key := one_reading(str(keyword.arg), known)) is None:
            raise LudjaxError(f"{name} has no argument '{keyword.arg}'; it takes {', '.join(known)}")
        if key in arguments:
            raise LudjaxError(f"{key} is given twice")
        arguments[key] = _value(keyword.value)
    for key, value in arguments.items():
        if "dtype" in key and value not in (None, *_DTYPES):
            raise LudjaxError(f"{key} must be one of {', '.join(_DTYPES)}")
    return Call(name, tuple(sorted(arguments.items())))


def checked_optimizer(text: str) -> str:
    """Return the one way in which `text` is stored."""
    return repr(parse_optimizer(text))


def default_rate(text: str) -> float | None:
    """Return the step size of an optimiser whose user gives none, or None to leave that to optax."""
    call = parse_optimizer(text)
    if (parameter := call.parameters.get("learning_rate")) is None or call.name == "lbfgs":  # which searches for it
        return None
    has_own = isinstance(parameter.default, int | float)
    return (LEARNING_RATES | _OTHER_RATES).get(call.name, None if has_own else LEARNING_RATES["adam"])


def full_call(
    text: str, rate: float | None, momentum: float | None, square_decay: float | None, epsilon: float | None, seed: int
) -> Call:
    """Fill in the arguments that `text` leaves out from the other settings. None stands for a setting's default."""
    call = parse_optimizer(text)
    name = call.name
    if rate is not None and "learning_rate" not in call.parameters:
        raise LudjaxError(f"{name} has no learning_rate; it takes {', '.join(call.parameters)}")
    if name in LEARNING_RATES:
        momentum, epsilon = None if name == "sgd" else 0.9 if momentum is None else momentum, epsilon or 1e-8
    if name == "rmsprop":
        call, momentum = call.with_defaults(decay=square_decay, eps_in_sqrt=False, bias_correction=True), None
    call = call.with_defaults(b1=momentum, momentum=momentum, beta=momentum if name in ("signum", "momo") else None)
    call = call.with_defaults(nesterov=name == "nesterov" or None, b2=square_decay, eps=epsilon, key=seed % 2**31)
    return _completed(call.with_defaults(learning_rate=rate))


def _completed(call: Call) -> Call:
    """Give a step size to the optimiser, and to those that it wraps."""
    inner = tuple((name, _completed(value) if isinstance(value, Call) else value) for name, value in call.arguments)
    call = Call(call.name, inner)
    if call.name in _VARIANTS:
        call = call.with_defaults(momentum=0.9, nesterov=call.name == "nesterov")
    return call.with_defaults(learning_rate=default_rate(call.name)) if call.name in optimizers() else call


@functools.cache
def optimizer_from(call: Call) -> optax.GradientTransformation:
    """Return the optimiser, or refuse one that cannot train a policy."""
    missing = [name for name, each in call.parameters.items() if each.default is each.empty]
    if missing := [name for name in missing if name not in dict(call.arguments)]:
        raise LudjaxError(f"{call.name} needs {' and '.join(missing)}, as in {call.name}({missing[0]}=...)")
    try:
        optimizer = call.made()
    except Exception as error:  # whatever optax makes of a user's arguments
        raise LudjaxError(f"optax refuses {call}: {error}") from None
    if call.name not in LEARNING_RATES or not all(isinstance(value, float | bool) for _, value in call.arguments):
        check_usable(optimizer, str(call))
    return optimizer
