import re
from xml.etree import ElementTree

import jax
import pytest
from conftest import ROOT
from helpers_runs import MARKUP, tiny_run

import ludjax


def test_a_state_prints_as_its_board():
    game = ludjax.load_game("tic_tac_toe")
    head, *rows = str(game.play("B2 A1 C3")).split("\n")
    assert head == "Tic-Tac-Toe: Black (P2) to move."
    assert ["".join(row.split()[:3]) for row in rows] == ["..W", ".W.", "B.."]
    assert "Black (P2) has won" in repr(game.play("A1 B1 A2 B2 C3 B3"))
    assert "without a winner" in repr(game.play("B2 A1 A2 C2 B1 B3 A3 C1 C3"))


def test_the_winner_is_named_by_colour_after_a_swap():
    game = ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"])
    state = game.play("B2 swap A1 A2 B1 C2")
    assert state.rewards.tolist() == [-1, 1] and "White (P1) has won" in str(state)


def test_batches_and_tracers_print_without_a_board():
    state, printed = ludjax.load_game("tic_tac_toe").init(), []
    batch = jax.tree.map(lambda leaf: leaf[None], state)
    jax.eval_shape(lambda traced: printed.extend([repr(traced), repr(state)]), state)
    assert printed[1] == repr(state) and batch._repr_html_() is None
    for text in (printed[0], repr(batch), repr(jax.tree.map(lambda leaf: leaf.shape, state))):
        assert text.startswith("State(current_player=")
    with pytest.raises(ludjax.LudjaxError, match="not a batch"):
        batch.to_svg()


def test_a_users_text_stays_text():
    game = tiny_run().game
    (feature,) = ludjax.parse_features(f'rel:to=<{{}}>:pat=<els=[f{{0}}]>:comment="{MARKUP}"')
    for thing in (game, game.init(), feature, ludjax.LinearPolicy([feature], [[1], [-2]])):
        shown = thing._repr_html_()
        assert MARKUP not in shown and "&lt;i id=marked" in shown
        ElementTree.fromstring(re.search("<svg.*?</svg>", shown)[0])
    assert len(ElementTree.fromstring(game.play("A1 B2").to_svg()).findall("{*}circle[@r='36.0']")) == 2


def test_the_notebook_runs_and_draws(monkeypatch, tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [cell.outputs[-1]["data"]["text/html"] for cell in notebook.cells if cell.cell_type == "code"]
    assert len(shown) == 5 and all("<svg" in each for each in shown)
    assert "B1 is chosen after 2,000 simulations" in shown[2]
    assert "next to two enemy pieces in a row" in shown[3]
