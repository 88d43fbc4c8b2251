"""`ludjax COMMAND --flags`. Each command is a module here with `define_flags(flags)` and `run(flags, arguments)`."""

import importlib.metadata
import io
import os
import sys
from collections.abc import Sequence

from absl import flags as absl_flags

from ludjax._errors import LudjaxError, one_reading, plain, suggest
from ludjax.cli._cache import use_compilation_cache
from ludjax.cli._messages import printed_log
from ludjax.cli._words import parse

COMMANDS = {
    "train": "learn features and weights for a game by self-play",
    "evaluate": "play a match between two agents",
    "prune": "keep a run's heaviest features, and train their weights further",
    "report": "rebuild a run's report, and export its figures",
    "explain": "show the policy for a position, and each move's features",
    "play": "play against an agent in the browser",
    "self_play": "write games of self-play as arrays, for models of your own",
    "export": "write a run's features in Ludii's formats",
    "games": "list the bundled games and their options",
    "check": "compile a description, or a folder of them, and play random games",
    "analyse": "tell what a game is like: its balance, draws, length and depth",
    "benchmark": "measure the speed of the search",
    "study": "run the paper's experiments",
    "compare_optimizers": "train with several optimisers and seeds",
}
_SPELLINGS = {"analyze": "analyse"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    name, *words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if plain(name) == "version" or name == "-V":
        print(f"ludjax {_version()}")
        return 0
    if plain(name) == "help" and words and _command_named(words[0]):
        name, words = words[0], ["--help"]
    if plain(name) == "help" or name == "-h":
        print("Usage: ludjax COMMAND [--flags]. Each command has its own --help.\n")
        print("\n".join(f"  {command:20}{purpose}" for command, purpose in COMMANDS.items()))
        return 0
    try:
        if (command := _command_named(name)) is None:
            raise LudjaxError(f"unknown command '{name}'{suggest(name, COMMANDS)}")
        return _run(command, words)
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


def _command_named(typed: str) -> str | None:
    return one_reading(_SPELLINGS.get(plain(typed), typed), COMMANDS)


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
    with printed_log():
        arguments = parse(flags, words, getattr(command, "TAKES_ARGUMENTS", False))
        use_compilation_cache()
        return command.run(flags, arguments) or 0


def _version() -> str:
    try:
        return importlib.metadata.version("ludjax")
    except importlib.metadata.PackageNotFoundError:
        return "(not installed, so of no known version)"
