"""Games recorded from Ludii, replayed by the checker that comes with them."""

import runpy

import pytest

PAPER = (
    *("breakthrough-6", "breakthrough", "connect_four", "fanorona", "gomoku", "hex-7", "hex", "knightthrough"),
    *("othello", "teeko", "tic_tac_toe", "yavalath"),
)
LIBRARY = ("Col", "Dodo", "Dris at-Talata", "El Cazador", "Five Men's Morris", "Lau Kata Kati", "Round Merels", "Yote")


@pytest.mark.parametrize("recording", [f"paper/{name}" for name in PAPER] + [f"library/{name}" for name in LIBRARY])
def test_a_recording_replays(reference, recording):
    check = runpy.run_path(str(reference.parent / "check_reference.py"))["check"]
    check(reference / f"{recording}.jsonl.gz", [])
