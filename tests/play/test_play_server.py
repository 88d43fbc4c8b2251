import contextlib
import http.client
import json
import socket

import pytest
from helpers_play import serving, table_of
from helpers_runs import CORNER, tiny_run

import ludjax
from ludjax.cli._main import main
from ludjax.play._server import PlayServer


@pytest.fixture(scope="module")
def server():
    policy = ludjax.LinearPolicy(ludjax.parse_features(CORNER), [1])
    with serving(table_of(tiny_run().game, policy, analyses=True)) as server:
        yield server


def post(server, path, body, headers=None):
    with contextlib.closing(http.client.HTTPConnection(*server.server_address, timeout=60)) as connection:
        connection.request("POST", path, body if isinstance(body, bytes) else json.dumps(body), headers or {})
        response = connection.getresponse()
        return response.status, json.load(response)


@pytest.mark.parametrize(
    ("path", "body", "headers", "status"),
    [
        ("/position", b"{", {}, 400),
        ("/position", b"\xff\xfe\xff", {}, 400),
        pytest.param("/position", b"[" * 20_000, {}, 400, id="nested"),
        ("/position", [], {}, 400),
        *(("/position", {"actions": bad}, {}, 400) for bad in (None, "0", [True], [0.0], [0, 0], [-1], [10**30])),
        *(("/position", {"actions": [0], "ply": bad}, {}, 400) for bad in (-1, 2, "1", True, None)),
        ("/position", {"actions": [], "flipped": "yes"}, {}, 400),
        ("/position", {"actions": [], "rules": 0}, {}, 400),
        ("/reply", {"actions": [], "agent": "greedy", "level": []}, {}, 400),
        ("/analysis", {"actions": [], "effort": 10**9}, {}, 400),
        ("/save", {"actions": [0, 0]}, {}, 400),
        *(("/read", {"actions": [], "text": bad}, {}, 400) for bad in (None, "A1 A1", "\ud800", "Format: 5")),
        *(("/read", {"actions": [], "file": bad}, {}, 400) for bad in (None, 1, "?", "\u00e9")),
        *(("/save", {"actions": [], "seat": bad}, {}, 400) for bad in ([], "2")),
        ("/mark", {"actions": []}, {}, 400),
        ("/reply", {"actions": [], "agent": []}, {}, 400),
        ("/reply", {"actions": [0, 3, 1, 4, 2], "agent": "greedy"}, {}, 400),
        ("/why", {"actions": [0], "action": 0}, {}, 400),
        ("/other", {}, {}, 404),
        ("/position", b"", {"Content-Length": "10000000000"}, 413),
        ("/position", b"", {"Content-Length": "-1"}, 411),
        ("/position", b"", {"Host": "other.invalid"}, 403),
        ("/position", b"", {"Origin": "http://other.invalid"}, 403),
    ],
)
def test_bad_requests_are_refused_and_leave_no_trace(server, capsys, path, body, headers, status):
    found, answer = post(server, path, body, headers)
    assert (found, list(answer)) == (status, ["error"])
    assert len(post(server, "/position", {"actions": [0, 1]})[1]["moves"]) == 7
    assert "Traceback" not in capsys.readouterr().err


def test_the_command_refuses_a_taken_port_and_an_agent_without_a_policy(server, capsys):
    assert server.server_address[0] == "127.0.0.1"
    assert main(["play", f"--run={tiny_run().directory}", f"--port={server.server_port}"]) == 2
    assert "--port=0" in capsys.readouterr().err
    assert main(["play", "--game=tic_tac_toe", "--agent=greedy"]) == 2
    assert "need --run" in capsys.readouterr().err


@pytest.mark.parametrize("path", ["/_table.py", "/../_errors.py", "/play.html"])
def test_only_the_pages_own_files_are_served(server, path):
    with contextlib.closing(http.client.HTTPConnection(*server.server_address, timeout=60)) as connection:
        connection.request("GET", path)
        assert connection.getresponse().status == 404


def test_on_windows_the_port_is_held_exclusively(server, monkeypatch):
    # Only Windows has this option, so a harmless one stands in for it.
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_KEEPALIVE, raising=False)
    with PlayServer(server.table, 0) as other:
        assert other.socket.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        assert not other.socket.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)
