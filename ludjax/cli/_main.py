"""`ludjax COMMAND --flags`. Each command is a module here with `define_flags(flags)` and `run(flags, arguments)`."""

import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import jax
from absl import flags as absl_flags

from ludjax._errors import LudjaxError, suggest

COMMANDS = {
    "train": "learn features and weights for a game by self-play",
    "evaluate": "play a match between two agents",
    "prune": "keep a run's heaviest features, and train their weights further",
    "report": "rebuild a run's report, and export its figures",
    "explain": "show the policy for a position, and each move's features",
    "play": "play against an agent in the browser",
    "export": "write a run's features in Ludii's formats",
    "games": "list the bundled games and their options",
    "check": "compile a description, or a folder of them, and play random games",
    "benchmark": "measure the speed of the search",
    "study": "run the paper's experiments",
    "compare_optimizers": "train with several optimisers and seeds",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    name, *words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if name in ("--help", "-h", "help"):
        print("Usage: ludjax COMMAND [--flags]. Each command has its own --help.\n")
        print("\n".join(f"  {command:20}{purpose}" for command, purpose in COMMANDS.items()))
        return 0
    try:
        if name not in COMMANDS:
            raise LudjaxError(f"unknown command '{name}'{suggest(name, COMMANDS)}")
        return _run(name, words)
    except (LudjaxError, absl_flags.Error) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"error: {error.filename or name}: {error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as interrupt:
        print(f"\nInterrupted. {interrupt}", file=sys.stderr)
        return 130


def _run(name: str, words: list[str]) -> int:
    command = importlib.import_module(f"ludjax.cli._{name}")
    flags = absl_flags.FlagValues()
    command.define_flags(flags)
    if {"--help", "-h", "--helpshort", "--helpfull"} & set(words):
        print(f"ludjax {name}: {COMMANDS[name]}.\n")
        for flag in (flags[key] for key in flags):
            default = "" if flag.default in (None, "", []) else f" (default: {flag.default})"
            print(
                absl_flags.text_wrap(f"--{flag.name}: {flag.help.split(';    repeat')[0]}{default}", 110, " " * 6, "  ")
            )
        return 0
    try:
        arguments = flags([name, *words])[1:]
    except absl_flags.UnrecognizedFlagError as error:
        raise LudjaxError(f"unknown flag --{error.flagname}{suggest(error.flagname, flags)}") from None
    if arguments and not getattr(command, "TAKES_ARGUMENTS", False):
        raise LudjaxError(f"unexpected argument '{arguments[0]}'; flags are written as in --game=breakthrough")
    use_compilation_cache()
    return command.run(flags, arguments) or 0


def use_compilation_cache() -> None:
    """Keep compiled kernels between commands, unless the user has set up JAX's cache or it cannot be written."""
    if jax.config.values["jax_compilation_cache_dir"] is not None:
        return
    try:
        directory = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ludjax"
        directory.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return
    if os.access(directory, os.W_OK):
        jax.config.update("jax_compilation_cache_dir", str(directory))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
