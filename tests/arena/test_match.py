import pytest
from naive import game_of

import ludjax

RANDOM = ludjax.Agent("random")


def short_game(verdict):
    return game_of(f"""(game "Short" (players 2) (equipment {{(board (square 2)) (piece "Disc" Each)}})
        (rules (play (move Add (to (sites Empty)))) (end (if (= (count Moves) 3) (result P1 {verdict})))))""")


def shuffling_game(length):
    return game_of(f"""(game "Shuffle" (players 2) (equipment {{(board (square 3))
        (piece "Disc" Each (move Step (to if:(is Empty (to)))))}})
        (rules (start {{(place "Disc1" 0) (place "Disc2" 8)}}) (play (forEach Piece))
        (end (if (= (count Moves) {length}) (result P1 Win)))))""")


class FirstMove:
    """An outside player that notes what it is told."""

    def __init__(self, note=None):
        self.histories, self.is_closed = [], False
        self.note = note or self.histories.append

    def at(self, game):
        self.game = game
        return self

    def reset(self, seed):
        pass

    def choose(self, state, history):
        self.note(history)
        return self.game.legal_mask(state).argmax()

    def close(self):
        self.is_closed = True


def test_seats_alternate():
    result = ludjax.play_match(short_game("Win"), RANDOM, RANDOM, num_games=7)
    assert (result.wins, result.draws, result.losses) == (4, 0, 3)
    assert result.simulations_per_second is result.slowdown is None


def test_a_game_that_is_cut_off_is_no_draw():
    cut = ludjax.play_match(short_game("Win"), RANDOM, RANDOM, num_games=7, max_moves=2)
    assert (cut.score, cut.draws, cut.unfinished, cut.as_dict()["unfinished"]) == (0.5, 7, 7, 7)
    assert "0 wins, 0 draws, 0 losses, 7 cut off" in str(cut)
    assert "7 of 7 games were cut off" in cut.warning
    drawn = ludjax.play_match(short_game("Draw"), RANDOM, RANDOM, num_games=7, max_moves=3)
    assert (drawn.draws, drawn.unfinished, drawn.warning) == (7, 0, None)
    assert "cut off" not in str(drawn)
    assert "3 drawn or cut off" in str(ludjax.MatchResult(1, 3, 1, unfinished=None))
    assert ludjax.MatchResult(19, 1, 0, unfinished=1).warning is None


def test_long_games_are_played_to_their_end():
    result = ludjax.play_match(shuffling_game(150), RANDOM, RANDOM, num_games=2)
    assert (result.wins, result.losses, result.unfinished) == (1, 1, 0)


@pytest.mark.parametrize(("max_moves", "length"), [(None, 300), (10_000, 2500)])
def test_an_endless_game_is_cut_off(max_moves, length):
    player = FirstMove()
    result = ludjax.play_match(shuffling_game(9999), RANDOM, player.at, num_games=1, max_moves=max_moves)
    assert (result.draws, result.unfinished) == (1, 1)
    assert len(player.histories[-1]) == length - 1


def test_each_opening_is_played_from_both_seats():
    game = ludjax.load_game("tic_tac_toe")

    def starts(length, **options):
        """Return who moved first in each game, and after which moves."""
        seen = []
        sides = [
            lambda game, who=who: FirstMove(lambda moves, who=who: seen.append((who, moves))).at(game) for who in "ab"
        ]
        ludjax.play_match(game, *sides, workers=1, **options)
        return [(who, " ".join(map(game.action_name, moves))) for who, moves in seen if len(moves) == length]

    given = starts(2, num_games=6, openings=["b2, a1", ["C3", "B1"]])
    assert given == [(who, line) for line in ("B2 A1", "C3 B1", "B2 A1") for who in "ab"]
    drawn = starts(3, num_games=12, openings=["B2"], random_moves=2)
    assert [who for who, _ in drawn] == list("ba" * 6)
    lines = [line for _, line in drawn]
    assert lines[::2] == lines[1::2]
    assert len(set(lines)) > 3
    assert all(line.startswith("B2 ") for line in lines)
    assert drawn == starts(3, num_games=12, openings=["B2"], random_moves=2)
    assert drawn != starts(3, num_games=12, openings=["B2"], random_moves=2, seed=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"openings": ["A1 A1"]}, "opening 'A1 A1'.*move 2"),
        ({"openings": ["A1 A2 B1"]}, "has ended"),
        ({"openings": [[0, 1]]}, "by name"),
        ({"openings": []}, "empty"),
        ({"openings": ["A1", "B1"], "num_games": 2}, "at least 4"),
        ({"openings": ["A1 A2"], "max_moves": 2}, "leaves none"),
        ({"random_moves": 1, "num_games": 3}, "even"),
        ({"random_moves": 3}, "ask for fewer"),
    ],
)
def test_bad_openings_are_refused(options, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        ludjax.play_match(short_game("Win"), RANDOM, RANDOM, **options)


def test_an_outside_player_that_breaks_the_rules_is_an_error_and_is_closed():
    player = FirstMove()
    player.choose = lambda state, history: 0
    with pytest.raises(ludjax.LudjaxError, match="FirstMove chose the action 0, which is not legal after A1 B1"):
        ludjax.play_match(short_game("Win"), player.at, RANDOM, num_games=2, workers=1, openings=["A1 B1"])
    assert player.is_closed


def test_a_match_that_the_seats_decide_has_a_narrow_interval():
    game = short_game("Win")
    plain, paired = (ludjax.play_match(game, RANDOM, RANDOM, num_games=60, random_moves=moves) for moves in (0, 1))
    assert (plain.first_seat, plain.pairs, paired.as_dict()["pairs"]) == ((30, 0, 0), None, [0, 0, 30, 0, 0])
    for result in (plain, paired):
        assert result.interval == pytest.approx(ludjax.MatchResult(0, 30, 0).interval)
        assert result == ludjax.MatchResult(30, 0, 30)
    stopped = ludjax.play_match(game, RANDOM, RANDOM, random_moves=1, should_stop=lambda: True)
    assert stopped.pairs == (0, 0, 1, 0, 0)


def test_an_agent_is_checked():
    with pytest.raises(ludjax.LudjaxError, match="needs a policy"):
        ludjax.Agent("greedy")
    with pytest.raises(ludjax.LudjaxError, match="'uct'"):
        ludjax.Agent("utc")
