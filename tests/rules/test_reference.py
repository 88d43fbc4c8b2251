"""Games recorded from Ludii."""

import runpy

import pytest
from helpers_replay import Interpreted, read_recording, replay, wired

PAPER = (
    *("breakthrough-6", "breakthrough", "connect_four", "fanorona", "gomoku", "hex-7", "hex", "knightthrough"),
    *("othello", "teeko", "tic_tac_toe", "yavalath"),
)
SAMPLE = {
    "library": ("Col", "Dodo", "Dris at-Talata", "El Cazador", "Five Men's Morris", "Lau Kata Kati", "Round Merels"),
    "classics": ("Amazons", "Ataxx", "Domineering", "Fanorona", "Go 9x9", "Havannah", "International Draughts"),
    "wider": ("Agon", "Bamboo", "Blue Nile", "Cannon", "Epoxy", "Icebreaker", "Kanguruh", "Oust", "Product", "Zola"),
}
SAMPLE["classics"] += ("Konane", "Lines of Action", "Pente", "Reversi", "Tablut")
SAMPLE["wider"] += ("Meridians", "Tandems")
SAMPLE |= {
    "sowing": ("Kalah", "Oware"),
    "stacks": ("Bagh Guti", "Lasca"),
    "dice": ("Royal Game of Ur",),
    "players": ("Triad", "Yavalade"),
}


@pytest.mark.parametrize("recording", [f"paper/{name}" for name in PAPER] + ["library/Yote"])
def test_the_checker_that_comes_with_a_recording_passes(reference, recording):
    check = runpy.run_path(str(reference.parent / "check_reference.py"))["check"]
    check(reference / f"{recording}.jsonl.gz", [])


@pytest.mark.parametrize("recording", [f"{folder}/{name}" for folder, names in SAMPLE.items() for name in names])
def test_a_recording_replays(reference, recording):
    path = reference / f"{recording}.jsonl.gz"
    head, records = read_recording(path)
    replay(wired(path.parent / head["game"], head["options"]), head, records[:1])


@pytest.mark.parametrize(("folder", "count"), [("meaning", 4), ("oddities", 6)])
def test_the_edges_of_ludemes_are_as_in_ludii(reference, folder, count):
    paths = sorted((reference.parent / "cases" / folder).glob("*.jsonl.gz"))
    assert len(paths) >= count
    for path in paths:
        head, records = read_recording(path)
        game = wired(path.parent / head["game"], head["options"])
        replay(game, head, records)
        replay(Interpreted(game.rules), head, records)
