"""What the tests of the releases share. Like them, it uses public names alone."""

import contextlib
import inspect
import io
import json
import runpy
import shlex
import shutil
import sys
from pathlib import Path
from unittest import mock

import numpy as np

import ludjax

FIXTURES = Path(__file__).resolve().parent / "fixtures"
SECOND_FIXTURES = FIXTURES.with_name("fixtures_second")
CHECKOUT = Path(ludjax.__file__).resolve().parents[1]


class _Output(io.StringIO):
    def __init__(self, interrupt_at):
        super().__init__()
        self.interrupt_at = interrupt_at

    def write(self, text):
        count = super().write(text)
        if self.interrupt_at and self.interrupt_at in text:
            self.interrupt_at = None
            raise KeyboardInterrupt
        return count


def command(line, *, script=None, status=0, interrupt_at=None):
    """Run `python -m ludjax LINE`, or a script of experiments/, in this process, and return what it printed.

    Ctrl-C arrives when it prints `interrupt_at`.
    """
    output, found = _Output(interrupt_at), 0
    with (
        mock.patch.object(sys, "argv", ["ludjax", *shlex.split(line)]),
        mock.patch.object(sys, "path", list(sys.path)),
        contextlib.redirect_stdout(output),
    ):
        try:
            if script:
                runpy.run_path(str(CHECKOUT / "experiments" / script), run_name="__main__")
            else:
                runpy.run_module("ludjax", run_name="__main__")
        except SystemExit as ending:
            found = ending.code or 0
    assert found == status, f"the exit status of '{line}' is {found}"
    return output.getvalue()


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def enter_copy(tmp_path, monkeypatch, fixtures=FIXTURES):
    """Work in a copy of the fixtures, since even opening a run may leave a lock file in it."""
    monkeypatch.chdir(shutil.copytree(fixtures, tmp_path / "fixtures"))


def policy_record(policy):
    return {"features": [str(feature) for feature in policy.features], "weights": rounded(policy.weights)}


def rounded(array):
    return np.asarray(array, float).round(7).tolist()


def assert_close(found, expected):
    """Leave room for another processor's rounding."""
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=2e-5)


def assert_policy(policy, expected):
    assert [str(feature) for feature in policy.features] == expected["features"]
    assert_close(policy.weights, expected["weights"])


def by_move(game, state, values):
    """Return the values of the legal actions, by their names."""
    values = np.asarray(values)
    return {game.action_name(action): values[action].item() for action in np.flatnonzero(game.legal_mask(state))}


def broken_keys(released, current, path="$"):
    """List the released keys that are gone or have another type. New keys and items are fine, and null has no type."""
    if released is None:
        return []
    if type(current) is not type(released):
        return [f"{path} is {type(current).__name__}, not {type(released).__name__}"]
    found = []
    if isinstance(released, dict):
        for key, value in released.items():
            found += broken_keys(value, current[key], f"{path}.{key}") if key in current else [f"{path}.{key} is gone"]
    elif isinstance(released, list):
        for item in released:
            found += min(
                (broken_keys(item, own, f"{path}[]") for own in current), key=len, default=[f"{path} is empty"]
            )
    return found


def parameters(function):
    """Return the names that can go by position, those that can go by keyword, and those that must be given."""
    found = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    named = [each for each in found if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return {
        "positional": [each.name for each in named if each.kind != each.KEYWORD_ONLY],
        "keyword": [each.name for each in named if each.kind != each.POSITIONAL_ONLY],
        "required": [each.name for each in named if each.default is each.empty],
    }
