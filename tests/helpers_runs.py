"""A small run that several commands are tested on."""

import contextlib
import functools
import io
import tempfile
from pathlib import Path

from ludjax.cli._main import main
from ludjax.learning._run import Run

MARKUP = "<i id=marked>&"
RULES = f"""(game "Noughts {MARKUP}" (players 2)
    (equipment {{(board (square 3)) (piece "Disc" P1) (piece "Cross" P2)}})
    (rules (play (move Add (to (sites Empty)))) (end (if (is Line 3) (result Mover Win)))))"""
CORNER = "rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"


@functools.cache
def trained():
    folder = tempfile.TemporaryDirectory()
    root, printed = Path(folder.name), io.StringIO()
    (root / "noughts.lud").write_text(RULES)
    flags = ["--num_games=4", "--iterations_per_move=60", "--match_games=0", "--memory_mb=8"]
    with contextlib.redirect_stdout(printed):
        assert main(["train", f"--game={root / 'noughts.lud'}", f"--out={root / 'run'}", *flags]) == 0
    return folder, printed.getvalue()


def tiny_run():
    """The one run that the tests of all four commands share."""
    return Run.open(Path(trained()[0].name) / "run")
