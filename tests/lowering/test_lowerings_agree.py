"""The interpreter says what rules mean, and every lowering must play the same."""

import os
import random
import re

import pytest
from helpers_games import text_of
from helpers_replay import Interpreted, Wired, is_over, rules_named

from ludjax.language._description import bundled_games, description_from_text
from ludjax.lowering._listed import ListedProgram
from ludjax.lowering._table import TableProgram
from ludjax.ludemes._support import supported_rules
from ludjax.rules._compiling import lowered

# A word in capitals stands for one of its forms, and the first forms of each do not nest. HERE is a site at hand.
GRAMMAR = {
    "BOARD": ["(square 4)", "(rectangle 3 5)", "(hex 3)", "(hex Diamond 4)", "(square 9)", "(square 4) use:Vertex"],
    "ROLE": ["Mover", "Next", "P1", "P2"],
    "WAY": ["Adjacent", "Orthogonal", "Diagonal", "Forwards", "(directions {N E})"],
    "NEAR": ["Adjacent", "Orthogonal", "Diagonal"],
    "SMALL": ["1", "2", "3"],
    "SITE": ["HERE", "HERE", "(last To)", "(last From)", "5", "(ahead SITE E)"],
    "SITES": [
        *("(sites Empty)", "(sites Occupied by:ROLE)", "(sites Outer)", "(sites Top)", "(sites Board)"),
        *("(sites Around SITE NEAR)", "(expand SITES)", "(union SITES SITES)", "(difference SITES SITES)"),
        *("(intersection SITES SITES)", "(sites Group at:SITE NEAR)", "(if TRUTH SITES SITES)"),
        *(
            "(sites LineOfSight Piece at:SITE NEAR)",
            "(forEach SITES if:TRUTH@site)",
            "(sites Direction from:SITE NEAR)",
        ),
    ],
    "NUMBER": [
        *("SMALL", "(count Moves)", "(count Pieces ROLE)", "(score ROLE)", "(var)", "(state at:SITE)"),
        *("(count Sites in:SITES)", "(+ NUMBER NUMBER)", "(% NUMBER SMALL)", "(who at:SITE)", "(what at:SITE)"),
        *("(size Group at:SITE NEAR)", "(count Groups NEAR)", "(max NUMBER NUMBER)", "(row of:SITE)", "(count Turns)"),
    ],
    "TRUTH": [
        *(
            "(is Empty SITE)",
            "(is Enemy (who at:SITE))",
            "(is Friend (who at:SITE))",
            "(is Mover P1)",
            "(is Prev Mover)",
        ),
        *("(is In SITE SITES)", "(not TRUTH)", "(and TRUTH TRUTH)", "(or TRUTH TRUTH)", "(< NUMBER NUMBER)"),
        *("(= NUMBER NUMBER)", "(is Odd NUMBER)", "(is Line 3 NEAR through:SITE)", "(is Visited SITE)"),
        *("(all Sites SITES if:TRUTH@site)", "(can Move (step (from SITE) NEAR (to if:TRUTH@to)))"),
    ],
    "EFFECT": [
        *("(remove SITE)", "(addScore Mover NUMBER)", "(set Var NUMBER)", "(moveAgain)", "(set State at:SITE SMALL)"),
        *("(if TRUTH EFFECT)", "(and EFFECT EFFECT)", "(remove SITES)", '(promote SITE (piece "King") Mover)'),
        *("(add (to SITES))", "(forEach Site SITES EFFECT@site)", "(remove SITE at:EndOfTurn)"),
        "(custodial (from SITE) NEAR (between if:TRUTH@between (apply (remove (between)))) (to if:TRUTH@to))",
        "(enclose (from SITE) Orthogonal (between if:(is Enemy (who at:(between))) (apply (remove (between)))))",
    ],
    "THEN": ["", "", "(then EFFECT)"],
    "TARGET": ["(to if:(is Empty (to)))", "(to if:TRUTH@to)", "(to if:TRUTH@to (apply EFFECT@to))"],
    "MOVES": [
        *("(move Add (to (sites Empty)) THEN)", "(forEach Piece (move Step WAY TARGET THEN))"),
        *("(move Add (to SITES if:TRUTH@to) THEN)", "(forEach Piece (move Slide WAY THEN))"),
        *("(forEach Piece (move Slide WAY (between (max SMALL)) TARGET THEN))", "(move Remove SITES THEN)"),
        "(forEach Piece (move Hop WAY (between if:TRUTH@between (apply (remove (between)))) TARGET THEN))",
        *('(forEach Piece "Man" (if TRUTH@from (move Step WAY TARGET THEN)))', "(move Select (from SITES) THEN)"),
        *("(move (from (sites Occupied by:Mover)) (to SITES) THEN)", "(or MOVES (move Pass))", "(or MOVES MOVES)"),
        *("(if TRUTH MOVES MOVES)", "(priority {MOVES MOVES})", "(do MOVES ifAfterwards:TRUTH)"),
    ],
    "END": ["(and (< 6 (count Moves)) TRUTH)", "(no Moves Next)", "(is Line 3)", "(is Connected 3 Sides)"],
    "RESULT": ["(result ROLE Win)", "(result Mover Loss)", "(result All Draw)", "(byScore)"],
}
START = '(place "Man1" {0 1 3}) (place "King1" 6) (place "Man2" {9 11 14}) (place "King2" 12)'

# Each further kind of game has more forms for some words, and its own parts of the description.
COUNTING = {
    "NUMBER": ["(count at:SITE)", "(count in:SITES)"] * 3,
    "TRUTH": ["(< (count at:HERE) NUMBER)", "(= NUMBER (count at:HERE))", "(< NUMBER (count at:SITE))"] * 2,
}
SOWING = COUNTING | {
    "EFFECT": ["(fromTo (from SITE) (to SITE) count:NUMBER)", "(set Count at:SITE SMALL)"] * 4,
    "SOW": [
        *("(sow)", "(sow includeSelf:False apply:EFFECT@to)", "(sow if:TRUTH@to apply:EFFECT@to backtracking:True)"),
        *("(sow skipIf:(= (to) 3))", "(sow origin:True apply:(if TRUTH@to (moveAgain)))", "(sow numPerHole:2)"),
    ],
    "PITS": ["2 6", "2 6", "2 12"],  # the counts of the larger board are planes, and else bytes
}
STACKING = COUNTING | {
    "NUMBER": ["(size Stack at:SITE)", "(who at:SITE level:NUMBER)", "(state at:SITE level:SMALL)"] * 3,
    "EFFECT": ["(remove SITE level:0)", "(set State at:SITE level:0 SMALL)", "(fromTo (from SITE) (to SITE))"] * 3,
    "STACKS": [
        *("(forEach Piece (move Step WAY TARGET THEN) top:True)", "(forEach Piece (move Step WAY TARGET stack:True))"),
        "(forEach Piece (move (from (from) level:(level)) (to (sites Around (from) NEAR)) THEN))",
        *("(move Add (to SITES) stack:True THEN)", "(or STACKS MOVES)"),
    ],
}
ROLLING = COUNTING | {
    "NUMBER": ["(count Pips)"] * 4,
    "AHEAD": ["(trackSite Move steps:(pips))", "(ahead (from) steps:(pips) N)"],
    "ROLLED": [
        "(forEach Die (forEach Piece (move (from) (to AHEAD if:TRUTH@to) THEN)))",
        "(forEach Piece (move (from) (to (trackSite Move steps:(count Pips))) THEN))",
        '(forEach Die replayDouble:True if:"DieNotUsed" (forEach Piece (move (from) (to AHEAD)))'
        ' (then "ReplayNotAllDiceUsed"))',
        *("(or ROLLED MOVES)", "(if TRUTH ROLLED MOVES)", "(do ROLLED ifAfterwards:TRUTH)"),
    ],
}
MORE_PLAYERS = {"ROLE": ["P3", "Prev"], "TEAMS": ["", "(set Team 1 {P1 P3}) (set Team 2 {P2 P4})"]}
ENDING = "(if END RESULT)"
KINDS = {
    "sowing": (
        SOWING,
        text_of(
            "(move Select (from (sites Board) if:(and (is Occupied (from)) (or (is Mover P1) TRUTH@from))) (then SOW))",
            board="(square 1)",
            pieces='(piece "Seed" Shared)',
            start="(set Count 3 to:(sites Track))",
            end="(if (and (< 12 (count Moves)) TRUTH) RESULT)",
        ).replace("(board (square 1))", '(mancalaBoard PITS (track "Track" "1,E,N,W" loop:True))'),
    ),
    "stacks": (
        STACKING,
        text_of("STACKS", board="BOARD", start=START + '(place Stack items:{"Man2" "King1" "Man1"} 5)', end=ENDING),
    ),
    "dice": (
        ROLLING,
        text_of(
            '(do (if "NewTurn" (roll)) next:ROLLED)',
            board='(square 4) (track "Track" {0..15} loop:True)',
            more="(dice d:3 num:2)",
            start=START,
            end=ENDING,
        ),
    ),
    "players": (
        MORE_PLAYERS,
        text_of(
            "MOVES", board="BOARD", players="4", start=START + '(place "Man3" 2) (place "Man4" 8) TEAMS', end=ENDING
        ),
    ),
}


def generated(rng, text, grammar=GRAMMAR, here="(last To)", depth=0):
    def filled(match):
        if match[1] == "HERE":
            return here
        form = rng.choice(grammar[match[1]][: 2 if depth > 2 else None])
        return generated(rng, form, grammar, f"({match[2]})" if match[2] else here, depth + 1)

    return re.sub(rf"\b({'|'.join(grammar)}|HERE)\b(?:@(\w+))?", filled, text)


def lowerings(rules):
    program = lowered(rules)
    return [program, ListedProgram(rules)] if isinstance(program, TableProgram) else [program]


def play_alike(rules, programs, rng, num_moves):
    """Return the number of moves that were compared."""
    games = [Interpreted(rules), *map(Wired, programs)]
    positions = [game.start for game in games]
    for number in range(num_moves):
        if is_over(games[0], positions[0]):
            return number
        offers = [game.moves(position) for game, position in zip(games, positions, strict=True)]
        names = [sorted({name for name, _ in own}) for own in offers]
        assert names == names[:1] * len(games)
        chosen = rng.choice(names[0])
        # Several moves may have one name, and they must lead to the same positions.
        reached = [
            {seen(game, after): after for name, move in own if name == chosen for after in [game.play(position, move)]}
            for game, position, own in zip(games, positions, offers, strict=True)
        ]
        assert [set(own) for own in reached] == [set(reached[0])] * len(games), chosen
        positions = [own[min(reached[0])] for own in reached]
    return num_moves


def seen(game, position):
    holders = game.numbers(position, "holder")
    kinds = tuple(kind * bool(holder) for holder, kind in zip(holders, game.numbers(position, "kind"), strict=True))
    names = ["hand", "mover", "last_to", "done", "outcome", "dice", "dice_left", "rolling", "rank"]
    names += ["count"] * game.rules.has_piles + ["buried holder", "buried kind"] * game.rules.has_stacks
    return holders, kinds, *(game.numbers(position, name) for name in names)


@pytest.mark.parametrize("seed", range(int(os.environ.get("N", 8))))
def test_generated_games(seed):
    rng, compared, tables = random.Random(seed), 0, 0
    for _ in range(12):
        text = generated(rng, text_of("MOVES", board="BOARD", start=START, end="(if END RESULT)"))
        print(text)
        rules = supported_rules(description_from_text(text, "test.lud").game)
        programs = lowerings(rules)
        compared, tables = compared + play_alike(rules, programs, rng, 20), tables + len(programs) - 1
    assert compared > 50 and tables > 3


@pytest.mark.parametrize("seed", range(int(os.environ.get("N", 1))))
@pytest.mark.parametrize("kind", KINDS)
def test_generated_games_with_piles_dice_or_more_players(kind, seed):
    rng, (more, template), compared = random.Random(seed), KINDS[kind], 0
    grammar = GRAMMAR | {word: GRAMMAR.get(word, []) + forms for word, forms in more.items()}
    if kind == "sowing":  # which has no piece of a player's
        grammar["EFFECT"] = [form for form in grammar["EFFECT"] if "King" not in form and "(add " not in form]
    for _ in range(6):
        text = generated(rng, template, grammar)
        print(text)
        rules = supported_rules(description_from_text(text, "test.lud").game)
        compared += play_alike(rules, lowerings(rules), rng, 20)
    assert compared > 30


def test_the_longest_turn_is_found_with_dice_and_stacks():
    move = "(move (from (from) level:(level)) (to (trackSite Move steps:(pips)) if:(not (is Enemy (who at:(to))))))"
    turn = f'(forEach Die if:"DieNotUsed" (forEach Piece {move}) (then "ReplayNotAllDiceUsed"))'
    text = text_of(
        f'(do (if "NewTurn" (roll)) next:(max Moves {turn}))',
        board='(square 3) (track "Track" {0..8} loop:True)',
        more="(dice d:3 num:2)",
        start='(place Stack items:{"King1" "Man1"} 0) (place Stack "Man2" {3 4 6})',
    )
    rules = supported_rules(description_from_text(text, "test.lud").game)
    assert play_alike(rules, lowerings(rules), random.Random(0), 60) == 60


@pytest.mark.parametrize("name", bundled_games())
def test_bundled_games(name):
    rules = rules_named(name)
    assert play_alike(rules, lowerings(rules), random.Random(0), 40) >= 5
