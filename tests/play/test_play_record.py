import base64

import pytest
from helpers_play import CAMP, actions_of, game_of, shuffling, table_of

import ludjax
from ludjax.cli import _play
from ludjax.cli._main import main
from ludjax.play import _record

SWAPPING = ["Board Size/3x3", "Swap Rules/On"]


def test_a_saved_game_names_the_winners_colour_after_a_swap():
    table = table_of(ludjax.load_game("hex", SWAPPING))
    actions = actions_of(table, "1. b2 swap, a1 a2 b1 c2")
    text = table.save({"actions": actions})["text"]
    assert text.splitlines() == [
        "Format: 1",
        "Game: Hex",
        *(f"Option: {option}" for option in SWAPPING),
        "Result: White wins",
        "",
        "B2 swap A1 A2 B1 C2",
    ]
    assert actions_of(table, "\ufeff" + text.replace("\n", "\r\n")) == actions
    view = table.position({"actions": actions})
    assert view["end"]["reward"] == -1
    assert [(move["player"], move["side"]) for move in view["history"][:4]] == [(0, 0), (1, 1), (0, 1), (1, 0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Format: 5\n\nB2", "line 1: this game was saved in format 5"),
        ("format: 5\n\nB2", "format 5"),
        ("You: third\n\nB2", "first, second, both"),
        ("B2\nA1 B2", "line 2: move 3"),
        ("B2 swap A1 A2 B1 C2 C3", "the game has ended"),
        pytest.param("B" * 30_000, "^move 1, 'B{20}...', is too long", id="long"),
        ("Game: Yavalath\n\nB2", "a game of Yavalath"),
        ("Game: Hex\nOption: Board Size/7x7\n\nB2", "Board Size/7x7"),
        ("B2 A1 B2", "move 3, 'B2', is not legal"),
    ],
)
def test_a_text_that_does_not_fit_is_refused(text, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        actions_of(table_of(ludjax.load_game("hex", SWAPPING)), text)


def test_every_move_is_saved_as_itself_whatever_its_name():
    # Both sites of P1's hand hold one kind, so its moves come in pairs of one name. P2's names are not one word.
    rules = CAMP.replace('(place "Tent1"', '(place "Tower1"').replace("Tent", "Big, <Tent> ")
    table = table_of(game_of(rules))
    for before in ([], actions_of(table, "B2")):
        moves = table.position({"actions": before})["moves"]
        assert len(moves) == 2 * (9 - len(before)) + 1
        for move in moves:
            actions = [*before, move["action"]]
            assert actions_of(table, table.save({"actions": actions})["text"]) == actions


@pytest.mark.parametrize(("last", "reward", "result"), [("B2-A2", None, "Cut off"), ("B2-B1", -1, "Black wins")])
def test_a_game_at_the_limit_is_cut_off_unless_the_rules_end_it(last, reward, result):
    table, moves = shuffling()
    actions = actions_of(table, moves + last)
    end = table.position({"actions": actions})["end"]
    assert end["reward"] == reward and end["result"].startswith(result)
    assert f"Result: {result}" in table.save({"actions": actions})["text"]


# As release d25a459 wrote it.
RELEASED = (
    "Format: 1\nGame: Hex\nOption: Board Size/3x3\nOption: Swap Rules/On\nResult: White wins\n\nB2 swap A1 A2 B1 C2\n"
)


def opened(data):
    table = table_of(ludjax.load_game("hex", SWAPPING))
    found = table.read({"actions": [], "file": base64.b64encode(data).decode()})
    return " ".join(move["name"] for move in table.position(found)["history"]), found["players"], found["notes"]


@pytest.mark.parametrize(
    "data",
    [
        *(RELEASED.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(RELEASED.replace("\n", end).encode() for end in ("\r\n", "\r", " \t\n\n  ")),
        *(RELEASED.replace(": ", colon).encode() for colon in (":", " : ", ":\t", ":\u00a0")),
        RELEASED.lower().encode(),
        RELEASED.upper().encode(),
        f"# Caf\u00e9\n// a note\n{RELEASED}\x1a".encode("cp1252"),
    ],
    ids=lambda data: repr(data[:12]),
)
def test_a_released_game_opens_however_it_was_saved(data):
    assert opened(data) == ("B2 swap A1 A2 B1 C2", {}, [])


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", RELEASED.encode("utf-16")[:-1]])
def test_a_file_that_is_no_text_is_called_so(data):
    with pytest.raises(ludjax.LudjaxError, match="not a text file, or is cut short"):
        opened(data)


def test_who_played_is_saved():
    table, players = table_of(ludjax.load_game("hex", SWAPPING)), {"seat": "1", "agent": "uct", "level": "easy"}
    text = table.save({"actions": actions_of(table, RELEASED), **players})["text"]
    assert text.startswith("Format: 2\n") and "You: second\nOpponent: uct\nLevel: easy\n" in text
    assert opened(text.encode())[1] == opened(text.upper().encode())[1] == players
    assert table.save({"actions": actions_of(table, text), **players, "seat": "both"})["text"] == RELEASED


def test_a_saved_game_that_is_cut_short_or_goes_on_too_long_opens_with_a_note():
    moves, _, (note,) = opened(RELEASED.removesuffix(" C2\n").encode())
    assert moves == "B2 swap A1 A2 B1" and '"White wins", but its moves give "Unfinished"' in note
    moves, _, (note,) = opened(f"{RELEASED} C3 A3".encode())
    assert moves == "B2 swap A1 A2 B1 C2" and "at move 6. The 2 after it" in note


def test_runs_of_spaces_never_reach_the_pattern_that_is_slow_on_them(monkeypatch):
    lines, split = [], _record.split_moves
    monkeypatch.setattr(_record, "split_moves", lambda line: lines.append(line) or split(line))
    padded = RELEASED.replace("swap A1", "swap" + " \t\u2003\u2028" * 30_000 + "A1") + "\n" * 30_000
    assert opened(padded.encode())[0] == max(lines, key=len) == "B2 swap A1 A2 B1 C2"


def test_the_command_takes_a_position_and_an_agent_of_your_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("class Corner:\n  def search(self, state): return 8\nagent = Corner()")
    tables = []
    monkeypatch.setattr(_play, "PlayServer", lambda table, port: tables.append(table) or 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(["play", "tic_tac_toe", "--agent=mine:agent", "--moves=B2", "--noanalysis"])
    start = {"actions": [], "start": tables[0]._start}
    assert tables[0].position(start)["player"] == 1 and "B2" in tables[0]._start
    assert tables[0].reply(start | {"agent": "agent (yours)", "level": "easy"}) == {"action": 8}
