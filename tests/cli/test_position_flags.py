import pytest
from helpers_runs import tiny_run

from ludjax.cli._main import main


def explain(capsys, *flags):
    directory = tiny_run().directory
    capsys.readouterr()
    return main(["explain", f"--run={directory}", "--json", *flags]), *capsys.readouterr()


def test_moves_go_on_from_a_position(capsys):
    game = tiny_run().game
    played = explain(capsys, "--moves=B2 A1 C1")[:2]
    assert (
        played[0] == 0 and explain(capsys, f"--position={game.to_text(game.play('B2 A1'))}", "--moves=C1")[:2] == played
    )


@pytest.mark.parametrize(
    ("position", "message"),
    [("B2 A1", "is written like"), ("result=draw", "has ended"), ("k7/8/8/8/8/8/8/KR6 w - - 0 1", "FEN needs")],
)
def test_a_position_that_cannot_be_explained_is_refused(capsys, position, message):
    status, _, error = explain(capsys, f"--position={position}")
    assert status == 2 and message in error
