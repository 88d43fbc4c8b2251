"""Format 1 of snapshots and of values holds what depends on the engine of its day."""

import dataclasses
import io
import json
from pathlib import Path

import numpy as np
import pytest
from helpers_games import game_of, text_of

import ludjax
from ludjax.learning._experience import Stored
from ludjax.learning._snapshot import Snapshot
from ludjax.learning.value._file import value_from_bytes
from ludjax.rules._engine import State
from ludjax.rules._game import engine_of

POSITIONS = json.loads((Path(__file__).parent / "fixtures_second" / "positions.json").read_text())


def reopened(snapshot):
    return Snapshot.from_bytes(snapshot.to_bytes(), "state.npz")


def old_snapshot(name):
    rows = [[np.array(row[key].split(), np.uint32) for key in ("packed", "actions")] for row in POSITIONS[name]]
    buffer = tuple(Stored(packed, actions, 0.0 * actions, 0.0 * actions, 0.0) for packed, actions in rows)
    features = ludjax.parse_features("rel:to=<{}>:pat=<els=[f{0}]>")
    return reopened(Snapshot(features, np.zeros(1), 1, ((),), None, buffer, ()))


@pytest.mark.parametrize("name", POSITIONS)
def test_old_positions_are_those_that_their_moves_lead_to(name):
    game, snapshot = ludjax.load_game(name), old_snapshot(name)
    fields, state, entries = engine_of(game).fields, game.init(), snapshot.entries(game)
    assert len(entries) == len(POSITIONS[name])
    for entry, row in zip(entries, POSITIONS[name], strict=True):
        state = game.play([row["after"]] if row["after"] else [], state)
        found, wanted = (fields.read(np.asarray(own._packed)) for own in (State._of_packed(entry.packed), state))
        wanted["last_from"] *= wanted["last_from"] <= len(game.site_names)  # a hand was no site
        for field in ("piece", "mover", "last_from", "last_to", "moves"):
            assert found[field].tolist() == wanted[field].tolist()
        assert entry.actions.tolist() == list(map(int, row["actions"].split()))
    packed = np.array([entry.packed for entry in entries])
    again = reopened(dataclasses.replace(snapshot, fields=fields.read(packed))).entries(game)
    np.testing.assert_array_equal([entry.packed for entry in again], packed & fields.mask)


def test_positions_that_fit_no_reading_are_dropped_with_a_warning(caplog):
    assert old_snapshot("teeko").entries(ludjax.load_game("breakthrough")) == ()
    assert "14 recent positions" in caplog.text


@pytest.mark.parametrize(("base", "fox", "hen"), [(5, 1, 4), (3, 1, 2)], ids=["by name", "by owner"])
def test_an_old_value_keeps_its_meaning(base, fox, hen):
    pieces, start = '(piece "Fox" P1) (piece "Hen" P2)', '(place "Fox1" 0) (place "Hen2" 1)'
    game = game_of(text_of("(move Pass)", board="(rectangle 1 2)", pieces=pieces, start=start))
    entries, file = np.zeros((2, base**2), np.int16), io.BytesIO()
    entries[0, fox + base * hen] = 300
    head = json.dumps({"format": 1, "base": base, "windows": [[0, 1]]}).encode()
    np.savez(file, head=np.frombuffer(head, np.uint8), entries=entries)
    value = value_from_bytes(file.getvalue(), "value.npz", game)
    assert value.entries.sum() == 300 and value.evaluate(game, game.init()) > 0
