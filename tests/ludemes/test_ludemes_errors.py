import dataclasses
import pickle
import random
import re

import pytest
from helpers_games import game_of, table_of, text_of
from helpers_work import at_most_calls

import ludjax
from ludjax.arena._random_games import play_random_games
from ludjax.language._description import read_description
from ludjax.ludemes._support import refuse_unsupported
from ludjax.rules._game import Game

ADD = "(move Add (to (sites Empty)))"
HANDS = {"more": "(hand Each)", "start": '(place "Man" "Hand")'}


def add_then(effect):
    return f"(move Add (to (sites Empty)) (then {effect}))"


@pytest.mark.parametrize(
    ("parts", "culprit", "message"),
    [
        ({"play": "(move Ad (to (sites Empty)))"}, "(move Ad", "nearest supported name is 'move Add'"),
        ({"play": "(move Add (to (sites Empty) iff:True))"}, "iff:", "nearest supported name is 'if'"),
        ({"play": f"(dooo {ADD})"}, "(dooo", "is an unknown word"),
        ({"play": f"(satisfy {ADD})"}, "(satisfy", "is not supported, though it is one of Ludii's ludemes"),
        ({"end": "(if (is Flatt) (result Mover Win))"}, "(is Flatt", "Ludii has 'is Flat', which ludjax lacks"),
        ({"play": "(move Add (to (is Full)))"}, "(is Full", "not supported as a region"),
        ({"play": "(forEach Piece (move Step Forwrd))"}, "Forwrd", "'Forward'"),
        ({"end": "(if (is Line 3) (result Movr Win))"}, "Movr", "'Mover'"),
        ({"end": "(if (no Pieces Player) (result P1 Win))"}, "Player", "only inside (forEach Player"),
        ({"end": "(if (is Line 3 P1 what:2) (result P2 Win))"}, "what:", "not both"),
        ({"start": '(place "Mna1" 0)'}, '"Mna1"', "'Man1'"),
        ({"start": '(place "Man1" 9)'}, "9", "0 to 8"),
        ({"play": "(move Add (to Vertex (sites Empty)))"}, "(sites Empty", "does not support"),
        # Rules that play never reaches.
        ({"pieces": '(piece "Man" Each (move Step Sideways))'}, "Sideways", "does not support"),
        ({"play": f"(if False {add_then('(is Full)')} {ADD})"}, "(is Full", "or an effect"),
        ({"play": f'phases:{{(phase "A" (play {ADD})) (phase "B" (play (is Full)))}}'}, "(is Full", "rule for moves"),
        ({"play": f'phases:{{(phase "A" (play {ADD})) (phase "B" (play {ADD}) (nextPhase "Z"))}}'}, '"Z"', "no phase"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(parts, culprit, message):
    text = text_of(**parts)
    with pytest.raises(ludjax.LudjaxError) as caught:
        game_of(text)
    place = caught.value.place
    assert text.splitlines()[place.line - 1][place.column - 1 :].startswith(culprit)
    assert str(caught.value).startswith(f"test.lud:{place.line}:{place.column}: ")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "parts",
    [
        {"play": add_then("(if True (remove 0) (then (moveAgain)))")},
        {"play": "(move Remove (sites Occupied by:Next))", **HANDS},
        {"more": '(regions "Free" (sites Empty))'},
        {"pieces": '(piece "Man" P2) (piece "King" P1)'},
        {"pieces": '(piece "Man" Each) (piece "Wall" Neutral)'},
        {"play": "(forEach Piece (move Hop (to (apply if:True (remove (to))))))", "diagram": "x o o"},
        {"play": "(forEach Piece (move Slide (to (apply (remove 0)))))", "diagram": "o x ."},
        {"play": "(forEach Piece (move Step (to if:(is In (sites From (step))))))", "diagram": "x x o"},
        {"play": "(move Add (to 0 if:(can Move (if (is Empty (to)) (move Pass)))))"},
    ],
)
def test_unusual_combinations_load_and_play(parts):
    table = table_of(**parts)
    assert table.after(table.legal.split()[0]).numbers("moves") >= (1,)


@pytest.mark.parametrize(
    ("parts", "culprit", "message"),
    [
        ({"play": add_then("(remove (to))")}, "(to))", "(last To)"),
        ({"play": '(move Select (from (where "Knig" Mover)))'}, '"Knig"', "nowhere"),
        ({"play": "(move Add (to (sites Hand)))"}, "(sites Hand", "is empty"),
        ({"play": "(forEach Piece (move Step (to (sites Top))))"}, "(sites Top", "pays no heed"),
        ({"play": "(max Distance (move Add (to (sites Empty))))"}, "(max Distance", "keeps all the moves"),
        ({"play": "(move Add (to (sites Mover)))", "more": "(regions P1 (sites Top))"}, "(sites Mover", "P2 has no"),
        ({"play": '(move Add (to (sites "top")))', "more": '(regions "Top" {0})'}, '(sites "top', "'Top'"),
        ({"start": '(place "Man1" "B2") (place "King2" "B2")'}, '(place "King2"', "King2 cannot start on B2"),
    ],
)
def test_a_slip_that_ludii_accepts_gets_a_warning(caplog, parts, culprit, message):
    text = text_of(**parts)
    game_of(text)
    ((line, column),) = re.findall(rf"test\.lud:(\d+):(\d+): .*{re.escape(message)}", caplog.text)
    assert text.splitlines()[int(line) - 1][int(column) - 1 :].startswith(culprit)


ENDLESS = "(max Moves (forEach Piece (move Step (to if:(is Empty (to))) (then (moveAgain)))))"


def test_an_endless_turn_is_refused_if_it_is_the_first():
    with pytest.raises(ludjax.LudjaxError, match=r"test\.lud:4:7: .*goes on longer"):
        game_of(text_of(ENDLESS, diagram=". . .\nx . o"))


def test_a_later_endless_turn_cuts_the_game_off_and_says_so(caplog):
    game = game_of(text_of(f"(if (= (count Moves) 0) (move Pass) {ENDLESS})", diagram=". . .\nx . o"))
    result = ludjax.play_match(game, ludjax.Agent("random"), ludjax.Agent("random"), num_games=2, workers=1)
    assert (result.unfinished, play_random_games(game, 3, seed=0).cut_off) == (2, 3)
    assert caplog.text.count("goes on longer") == 3


def test_all_that_is_missing_is_listed_at_once(tmp_path):
    play = '(or {("Unheard" 1) "Unseen" (while) (while) (move Add (to (sites Random)))})'
    (tmp_path / "game.lud").write_text(text_of(play, players=7, more="(deck)", end="(if (is Flat) (byScore))"))
    with pytest.raises(ludjax.LudjaxError, match="def_folder") as caught:
        ludjax.load_game(tmp_path / "game.lud")
    defines = ('define "Unheard"', 'define "Unseen"')
    beyond = "this number of players", "cards or dominoes", "while", "chance other than dice"
    assert caught.value.missing == (*beyond, "is Flat", *defines)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.missing) == (str(caught.value), caught.value.missing)


def test_no_word_of_ludiis_own_games_is_called_unknown(reference):
    refused = 0
    for path in sorted(reference.glob("wider/[A-F]*.lud")):
        try:
            refuse_unsupported(read_description(path).game)
        except ludjax.LudjaxError as error:
            assert not re.search("unknown word|nearest", str(error))
            refused += 1
    assert refused


def nested_questions(depth):
    condition = "(is Empty (to))"
    for _ in range(depth):
        condition = f"(can Move (hop (from (last To)) (to if:(and (is Empty (between)) {condition}))))"
    return f"(move Add (to (sites Empty) if:{condition}))"


@pytest.mark.parametrize(
    ("play", "board", "message"),
    [
        (ADD, "(square 33)", "at most 1024 sites"),
        ("(move (from (sites Occupied by:Mover)) (to (sites Empty)))", "(square 19)", "too many different moves"),
        ("(forEach Piece (move Slide))", "(square 30)", "too many different moves"),
        (nested_questions(12), "(square 8)", "too large"),
    ],
    ids=["sites", "from anywhere to anywhere", "slides", "nesting"],
)
def test_limits_are_reached_quickly(play, board, message):
    with at_most_calls(15_000_000), pytest.raises(ludjax.LudjaxError, match=message):
        game_of(text_of(play, board=board))


def test_a_damaged_game_loads_or_is_refused_with_a_place():
    rng, refused = random.Random(0), 0
    descriptions = [read_description("teeko"), read_description("breakthrough", ["Board Size/5x5"])]
    spare = [node for name in ("teeko", "othello", "fanorona") for node in read_description(name).game.descendants()]

    def damaged(node, target):
        if node is target:
            other = dataclasses.replace(rng.choice(spare), label=node.label)
            return rng.choice([[], [other], [node, other], [dataclasses.replace(node, children=())]])
        return [dataclasses.replace(node, children=tuple(n for c in node.children for n in damaged(c, target)))]

    for _ in range(150):
        description = rng.choice(descriptions)
        (game,) = damaged(description.game, rng.choice(list(description.game.descendants())[2:]))
        try:
            Game(dataclasses.replace(description, game=game))
        except ludjax.LudjaxError as error:
            assert error.place is not None
            refused += 1
    assert 100 < refused < 150
