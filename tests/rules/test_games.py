import re
import zlib
from pathlib import Path

import jax
import numpy as np
import pytest
from helpers_games import BIT_PARALLEL, QUICK, Table, bundled_from, game_of

import ludjax
from ludjax.language._description import bundled_games, read_description
from ludjax.ludemes._support import supported_names
from ludjax.rules._game import MAX_MOVES, Game

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.mark.parametrize("name", BIT_PARALLEL)
def test_jit_and_vmap_agree_with_plain_calls_and_with_plain_integers(name):
    game, rng = ludjax.load_game(name), np.random.default_rng(0)
    state, table, states, actions = game.init(), Table(game), [], []
    while not state.terminated and len(states) < 12:
        legal = np.flatnonzero(game.legal_mask(state))
        assert " ".join(sorted(map(game.action_name, legal))) == table.legal
        states.append(state)
        actions.append(rng.choice(legal))
        state, table = game.step(state, actions[-1]), table.after(game.action_name(actions[-1]))

    def stacked(trees):
        return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)

    def look(state, action):
        return game.step(state, action), game.legal_mask(state), game.owners(state)

    batched = jax.jit(jax.vmap(look), compiler_options=QUICK)(stacked(states), np.array(actions, np.int32))
    jax.tree.map(np.testing.assert_array_equal, batched, stacked(list(map(look, states, actions))))
    assert [".xo"[owner] for owner in game.owners(state).tolist()] == table.marks


@pytest.mark.parametrize("name", bundled_games())
def test_every_option_changes_the_rules_and_is_documented(name):
    default, page = read_description(name), (DOCS / "games.md").read_text(encoding="utf-8")
    (row,) = (line for line in page.splitlines() if line.startswith(f"| `{name}`"))
    for category in default.categories:
        for item in category.items:
            assert item.name in row
            if item.name != category.default:
                description = read_description(name, [f"{category.name}/{item.name}"])
                assert description.game != default.game
                assert Game(description).num_actions > 1


@pytest.mark.parametrize("name", bundled_games())
def test_each_choice_of_options_has_one_rules_text(name):
    options = [[f"{c.name}/{item.name}"] for c in read_description(name).categories for item in c.items]
    for chosen in ([], *options):
        (rules,) = (node for node in read_description(name, chosen).metadata.descendants() if node.is_call("rules"))
        assert 15 < len(rules.children[0].value.split()) < 100


def test_a_win_on_the_last_free_site_is_not_a_draw():
    game = ludjax.load_game("tic_tac_toe")
    won, drawn = (
        game.play(["A1", "B1", "B2", "A2", "C1", "C2", "B3", "A3", "C3"]),
        game.play(["A1", "B1", "B2", "A2", "C2", "C3", "B3", "A3", "C1"]),
    )
    assert won.terminated and won.rewards.tolist() == [1, -1]
    assert drawn.terminated and drawn.rewards.tolist() == [0, 0]
    assert not game.legal_mask(won).any()


def test_an_illegal_action_loses_and_an_ended_game_stays():
    game = ludjax.load_game("tic_tac_toe")
    for action in (0, game.num_actions - 1, game.num_actions, -1):
        ended = game.step(game.play(["A1"]), action)
        assert ended.terminated and ended.rewards.tolist() == [1, -1]
        jax.tree.map(np.testing.assert_array_equal, game.step(ended, 4), ended)


def test_a_drawn_othello_and_a_forced_pass():
    table = bundled_from(
        "othello",
        "Disc",
        """
        . . . . . o o o
        . . . . . . . .
        . . . . . . . .
        . . . . . . . .
        . . . . . . . .
        . . . . . . . .
        . . . . . . . .
        x o . . . . . .""",
    )
    assert table.after("C1").winner == 0
    table = bundled_from("othello", "Disc", "x o . . . . . .\n. . . . . . . .\nx o . . . . . .")
    assert table.after("C1").legal == "pass"
    assert table.after("C1 pass C3").winner == 1


def test_six_in_a_row_wins_gomoku_only_by_option():
    row = "x x x . x x . . ."
    assert bundled_from("gomoku", "Stone", row, ["Board Size/9x9"]).after("D1").winner is None
    assert bundled_from("gomoku", "Stone", row, ["Board Size/9x9", "Winning Line/Five or More"]).after("D1").winner == 1
    assert bundled_from("gomoku", "Stone", "x x x . x . x", ["Board Size/9x9"]).after("D1").winner == 1


def test_three_loses_yavalath_unless_it_also_makes_four():
    game = ludjax.load_game("yavalath")
    board = game._engine.layout.board
    line, across = ((*behind[::-1], board.centre_point, *ahead) for ahead, behind in board.axes(30, "Adjacent")[:2])
    far = [*sorted(board.region("Corners") - {*line, *across}), line[0], line[-1], across[0]]

    def winner(own):
        moves = [site for pair in zip(own, far, strict=False) for site in pair] + [board.centre_point]
        return Table(game).after(" ".join(game.site_names[site] for site in moves)).winner

    assert winner([across[3], across[5]]) == 2
    assert winner([line[2], line[3], line[5], across[3], across[5]]) == 1


@pytest.mark.parametrize(("name", "kind", "capture"), [("breakthrough", "Pawn", "A1-B2"), ("fanorona", "Stone", None)])
def test_a_side_with_no_pieces_has_lost(name, kind, capture):
    table = bundled_from(name, kind, ". o .\nx . ." if capture else "x . o o")
    assert table.after(capture or "A1-B1a").winner == 1


def test_fanorona_chains_may_be_made_to_turn():
    diagram = """
        . . o . . . . . o
        . . . . . . . . .
        . . . . . . . . .
        . . . . . . . . .
        o x . . o . . . ."""
    free = bundled_from("fanorona", "Stone", diagram).after("B1-C1w")
    assert (free.mover, free.legal) == (1, "C1-D1a pass")
    assert bundled_from("fanorona", "Stone", diagram, ["Chains/Must Turn"]).after("B1-C1w").mover == 2
    turning = bundled_from("fanorona", "Stone", ". . o . . . . . o\n. . . . . . . . .\no x . . o", ["Chains/Must Turn"])
    assert turning.after("B1-C1w").legal == "C1-C2a pass"


def test_the_swap_rule_credits_the_agent_who_took_over():
    game = ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"])
    board = game._engine.layout.board
    sides = board.side("SW"), board.side("NE")
    ends = [min(side & set(board.steps(board.centre_point, "Adjacent"))) for side in sides]
    spare = sorted(set(range(9)) - {board.centre_point, *ends})
    moves = [game.site_names[site] for site in (board.centre_point, spare[0], ends[0], spare[1], ends[1])]
    assert game.play(moves).rewards.tolist() == [1, -1]
    swapped = game.play([moves[0], "swap"])
    assert swapped.current_player == 0
    assert game.play(moves[1:], swapped).rewards.tolist() == [-1, 1]
    for before in ([], moves[:2], [moves[0], "swap"]):
        assert "swap" not in Table(game).after(" ".join(before)).legal


def test_a_game_that_never_ends_is_drawn_at_the_limit():
    game = ludjax.load_game("teeko")
    late = game.from_text(
        game.to_text(game.play("A1 E5 A2 E4 A3 E3 B5 D1")).replace("moves=8", f"moves={MAX_MOVES - 2}")
    )
    last = game.play("A1-B1 E5-D5", late)
    assert (game.play("A1-B1", late).terminated, last.terminated, last.rewards.tolist()) == (False, True, [0, 0])


def test_the_first_figure_of_the_paper_loads():
    game = game_of("""(game "Tic-Tac-Toe"
      (play { (player "P1")(player "P2") })
      (equipment { (board "Board" (square 3)) } { (disc "Piece") (cross "Cross") })
      (rules (moves (to Mover (empty))) (end (line length:3)(result Mover win))))""")
    assert Table(game).after("A1 B1 A2 B2 C3 B3").winner == 2


def test_the_reference_names_every_ludeme():
    rows = [line for line in (DOCS / "ludemes.md").read_text(encoding="utf-8").splitlines() if line.startswith("|")]
    forms = " ".join(row.split(" | ")[0] for row in rows)
    assert [name for name in supported_names() if not re.search(rf"\({re.escape(name)}[ )]", forms)] == []


def test_the_games_in_the_tutorial_load():
    page = (DOCS / "writing-games.md").read_text(encoding="utf-8")
    examples = re.findall(r"```lisp\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 3
    for text in examples:
        assert Table(game_of(text)).legal != "pass"


def test_bundled_games_keep_the_numbers_and_names_of_their_actions():
    released = {
        "amazons": 206020044, "breakthrough": 1573391917, "chess": 1689469816, "clobber": 4156164426,
        "connect_four": 809844505, "english_draughts": 985678905, "fanorona": 1435516492, "go": 538431114,
        "gomoku": 3223273698, "havannah": 1054730445, "hex": 1092126060, "knightthrough": 3433052710,
        "lines_of_action": 2228310350, "othello": 1274780828, "teeko": 1866689147, "tic_tac_toe": 3939361174,
        "yavalath": 1441568780,
    }  # fmt: skip
    names = {name: " ".join(action.name for action in ludjax.load_game(name)._engine.actions) for name in released}
    assert {name: zlib.crc32(text.encode()) for name, text in names.items()} == released
