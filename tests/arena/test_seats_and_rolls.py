import json
import time

import numpy as np
import pytest
from naive import game_of

import ludjax
from ludjax.arena._own_agents import OwnPlayer
from ludjax.arena._random_games import play_random_games
from ludjax.arena._statistics import result_of
from ludjax.arena.strong import _race
from ludjax.arena.strong._candidates import candidates
from ludjax.cli._main import main

RANDOM = ludjax.Agent("random")
# The first site gives another turn, and the last roll decides.
DICE = """(game "Dice" (players 2) (equipment {(board (square 3)) (dice d:2 from:1 num:2) (piece "Disc" Each)})
    (rules (play (do (roll) next:(move Add (to (sites Empty)) (then (if (= (last To) 0) (moveAgain))))))
        (end (if (is Full) {(if (= (count Pips) 3) (result P1 Win)) (if (= (count Pips) 4) (result P2 Win))}
            (result P1 Draw)))))"""


def highest_site(players):
    """Each player takes a site, and the higher is ahead."""
    return f"""(game "Highest" (players {players}) (equipment {{(board (rectangle 1 9)) (piece "Disc" Each)}})
        (rules (play (move Add (to (sites Empty)) (then (addScore Mover (last To)))))
            (end (if (= (count Moves) {players}) (byScore)))))"""


TEAMS = """(game "Teams" (players 4) (equipment {(board (rectangle 1 9)) (piece "Disc" Each)})
    (rules (start {(set Team 1 {P1 P3}) (set Team 2 {P2 P4})}) (play (move Add (to (sites Empty))))
        (end (if (and (= (count Moves) 4) (is Occupied 8)) {(if (is Odd (who at:8)) (result Team1 Win))}
            (result Team2 Win)))))"""


def taker(end, log):
    """Return a class of agents that take the first or the last legal move, and note it in `log`."""

    class Taker:
        def __init__(self, game):
            self.game = game

        def choose(self, state, history):
            log.append((self, int(state.current_player), history))
            return np.flatnonzero(self.game.legal_mask(state))[end]

    return Taker


def test_the_agent_takes_each_seat_among_copies_of_the_opponent():
    game, ours, theirs = game_of(highest_site(3)), [], []
    result = ludjax.play_match(game, taker(-1, ours), taker(0, theirs), num_games=6, workers=1)
    assert [seat for _, seat, _ in ours] == [0, 1, 2] * 2
    assert [seat for _, seat, _ in theirs] == [1, 2, 0, 2, 0, 1] * 2
    assert theirs[0][0] is not theirs[1][0]
    assert (result.score, result.wins, result.num_players) == (1, 6, 3)
    # The seats alone decide between equal players.
    equal = ludjax.play_match(game, taker(0, []), taker(0, []), num_games=30)
    assert (equal.score, equal.equal_score, equal.wins, equal.draws, equal.losses) == (0.5, 0.5, 10, 10, 10)
    assert "equal players get 50%" in str(equal)
    with pytest.raises(ludjax.LudjaxError, match="a multiple of 3"):
        ludjax.play_match(game, RANDOM, RANDOM, num_games=4, random_moves=1)


def test_the_agent_plays_for_its_team_and_a_teams_win_scores_1():
    ours = []
    result = ludjax.play_match(game_of(TEAMS), taker(-1, ours), taker(0, []), num_games=4, workers=1)
    assert [seat for _, seat, _ in ours] == [0, 2, 1, 3] * 2
    assert (result.score, result.wins) == (1, 4)


@pytest.mark.parametrize("is_paired", [False, True])
def test_the_interval_holds_the_true_score_of_three_players(is_paired):
    random, rewards = np.random.default_rng(0), np.array([-1, -0.5, 0, 0.5, 1])
    chances = np.array([[0.1, 0.1, 0.1, 0.1, 0.6], [0.3, 0, 0.4, 0, 0.3], [0.4, 0.2, 0.1, 0.1, 0.2]])  # by seat
    truth, held = ((chances @ rewards).mean() + 1) / 2, []
    for _ in range(200):
        # Paired games have much of their luck in common.
        luck = np.where(random.random((20, 3)) < 0.8 * is_paired, random.random((20, 1)), random.random((20, 3)))
        played = rewards[(luck[..., None] > chances.cumsum(1)).sum(-1)].ravel().tolist()
        low, high = result_of(played, is_paired=is_paired, teams=(1, 2, 3)).interval
        held.append(low < truth < high)
    assert 0.92 < np.mean(held) < 0.995


def test_the_games_of_a_round_give_each_seat_the_same_rolls_whatever_is_played():
    game, log = game_of(DICE), []
    result = ludjax.play_match(game, taker(-1, log), taker(0, log), num_games=4, workers=1, max_moves=9)
    games = [log[start : start + 9] for start in range(0, 36, 9)]
    seats = [[seat for _, seat, _ in own] for own in games]
    rolls = [[[history[-1] for _, seat, history in own if seat == player][:4] for player in (0, 1)] for own in games]
    assert seats[0] != seats[1]
    assert rolls[0] == rolls[1] != rolls[2] == rolls[3]
    assert all(game.action_name(history[-1]).startswith("roll") for _, _, history in log)
    assert (result.unfinished, sum(result.pairs)) == (0, 2)


def test_an_opening_names_its_rolls_and_random_moves_draw_theirs():
    game, log = game_of(DICE), []
    ludjax.play_match(
        game, taker(0, log), taker(0, log), num_games=2, workers=1, openings=["roll:1,2 B2"], random_moves=2
    )
    names = list(map(game.action_name, log[0][2]))
    assert names[:2] == ["roll:1,2", "B2"]
    assert [name.startswith("roll") for name in names] == [True, False] * 3 + [True]


def test_random_games_roll_by_the_probabilities_and_count_each_seats_wins():
    played = play_random_games(game_of(DICE), 1000, 0)
    assert (*played.wins, played.draws) == pytest.approx((500, 250, 250), abs=50)
    assert (played.shortest, played.longest, played.mean_legal_moves) == (9, 9, 5)
    assert play_random_games(game_of(highest_site(3)), 900, 0).wins == pytest.approx((300, 300, 300), abs=50)


def test_self_play_records_the_choices_alone():
    game = game_of(DICE)
    data = ludjax.self_play(game, num_games=2, iterations=10, workers=1)
    assert (len(data.actions), set(data.players.tolist()), data.finished.all()) == (18, {0, 1}, True)
    assert not any(game.action_name(action).startswith("roll") for action in data.actions)


def test_in_a_race_of_three_each_search_is_alone_in_turn_and_the_better_wins(monkeypatch):
    game, ends = game_of(highest_site(3)), {"greedy": -1, "random": 0}
    monkeypatch.setattr(_race, "Player", lambda game, agent: OwnPlayer(game, taker(ends[agent.kind], [])(game), {}))
    monkeypatch.setattr(_race, "variations", lambda *_: {})
    policy = ludjax.LinearPolicy((), ())
    race = _race.Race(game, {"low": RANDOM, "high": ludjax.Agent("greedy", policy)}, 0, 1)
    record = race.run(time.perf_counter() + 600, 3)
    assert record["winner"] == "high"
    assert {tuple(row[:3]) for row in record["results"]} == {("low", "high", 0), ("high", "low", 1)}
    field = candidates(game, policy, None, "GRAVE with priors")
    assert not any(agent.extensions and agent.extensions.guided for agent in field.values())


def test_evaluate_plays_whole_rounds_and_states_the_equal_score(tmp_path, capsys):
    (path := tmp_path / "highest.lud").write_text(highest_site(3))
    words = ["evaluate", f"--game={path}", "--agent=random", "--opponent=random"]
    assert main([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["games"], found["equal_score"], [sum(seat) for seat in found["by_seat"]]) == (201, 0.5, [67] * 3)
    assert found["interval"][0] < 0.5 < found["interval"][1]
    assert main([*words, "--num_games=3"]) == 0
    assert "all 3 seats in turn. Equal players would score 50%" in capsys.readouterr().out
