import functools

import pytest
from helpers_play import actions_of, table_of
from helpers_runs import tiny_run

import ludjax
from ludjax.arena._agents import Player
from ludjax.play._analysis import analyst_for
from ludjax.play._line import first_moment
from ludjax.play._marks import SIZES, Marker
from ludjax.play._opponents import LEVELS, Opponents, at_level

LINES = [{a + b for a in "ABC"} for b in "123"] + [{a + b for b in "123"} for a in "ABC"]
LINES += [{"A1", "B2", "C3"}, {"A3", "B2", "C1"}]


@functools.cache
def perfect(moves):
    """Return the first player's reward in noughts and crosses, by minimax."""
    for reward, own in ((1, moves[::2]), (-1, moves[1::2])):
        if any(line <= set(own) for line in LINES):
            return reward
    following = [perfect((*moves, site)) for site in set().union(*LINES) - set(moves)]
    return (min if len(moves) % 2 else max)(following, default=0)


@pytest.fixture(scope="module")
def table():
    return table_of(tiny_run().game, analyses=True)


@pytest.mark.parametrize(
    "moves", ["B2 A1", "B2 B1", "B2 B1 A1", "A1 B2 C3", "A1 B2 B1 A2 C3", "A1 A2 B1 B2", "B1 B2 B3"]
)
def test_proofs_and_lines_agree_with_minimax(table, moves):
    played = tuple(moves.split())
    found = table.analysis({"actions": actions_of(table, moves)})
    assert found["proof"]["reward"] == perfect(played) == 2 * found["score"] - 1
    assert len({move["line"][0] for move in found["moves"]}) == len(found["moves"]) > 0
    for move in found["moves"]:
        if move["proof"]:
            assert move["proof"]["reward"] == perfect((*played, move["line"][0]))
    line = found["moves"][0]["line"]
    end = tiny_run().game.play([*played, *line])
    assert end.terminated and end.rewards[0] == perfect(played)
    assert found["proof"]["length"] == (len(line) if perfect(played) else None)


def test_an_ended_game_has_its_result_and_no_moves(table):
    found = table.analysis({"actions": actions_of(table, "A1 A2 B1 B2 C3 C2")})
    assert (found["score"], found["moves"]) == (0, [])


def test_a_raced_agent_analyses_only_if_it_can_prove():
    own = ludjax.Agent("uct", seconds=60, exploration=0.77, extensions=ludjax.Extensions())
    assert (analyst_for(None, own, 1).exploration, analyst_for(None, own, 1).seconds) == (0.77, 0.5)
    assert analyst_for(None, ludjax.Agent("uct", seconds=60), 1).extensions is not None


def test_a_level_limits_the_simulations_within_the_budget(monkeypatch):
    game, agent, decisions, decide = tiny_run().game, ludjax.Agent("uct", iterations=500), [], Player.decide
    monkeypatch.setattr(Player, "decide", lambda *given: decisions.append(decide(*given)) or decisions[-1])
    opponents = Opponents(game, {"uct": agent}, 0)
    for level in LEVELS:
        opponents.reply(game.init(), [], "uct", level)
    assert [decision.iterations for decision in decisions] == [10, 100, 500, 500, 500]
    assert at_level(ludjax.Agent("uct", seconds=0.1), "hard").seconds == 0.1


def mark_of(table, moves):
    while (mark := table.mark({"actions": actions_of(table, moves)})["mark"]) is None:
        pass
    return mark


@pytest.mark.parametrize("moves", ["B2", "B2 B1", "A1 B2 C3", "B2 B1 A1"])
def test_just_the_moves_that_change_the_result_are_marked(table, moves):
    played = tuple(moves.split())
    for site in sorted(set().union(*LINES) - set(played)):
        is_mistake = perfect((*played, site)) != perfect(played)
        assert mark_of(table, f"{moves} {site}") == "??" * is_mistake, site


def scripted_marker(scores):
    """Return a marker whose searches like A1 best, and score each position by its last move and their size."""
    game = tiny_run().game
    marker, names = Marker(game, analyst_for(None, None, 1), 0), {None: "", **first_moment(game).names}

    def search(moment, size):
        yield
        return game.site_names.index("A1"), scores[names[moment.last_action]][SIZES.index(size)]

    marker._search = search
    return marker


@pytest.mark.parametrize(
    ("before", "best", "played", "mark"),
    [
        ((0.7, 0.7), (0.7, 0.7), (0.5, 0.5), "?"),
        ((0.7, 0.7), (0.7, 0.7), (0.3, 0.3), "??"),
        ((0.7, 0.7), (0.35, 0.35), (0.3, 0.3), ""),  # whoever is to move looks better
        ((0.7, 0.7), (0.7, 0.7), (0.3, 0.65), ""),  # a longer search clears the move
    ],
)
def test_a_mark_needs_both_sizes_of_search_and_a_better_move(before, best, played, mark):
    marker, start = scripted_marker({"": before, "A1": best, "B2": played}), first_moment(tiny_run().game)
    line = tuple(action for action, name in start.names.items() if name == "B2")
    while (found := marker.mark(("", line), start)) is None:
        pass
    assert found == mark
