import contextlib
import http.client
import json
import shutil
import threading

import pytest
from helpers_runs import CORNER, MARKUP, RULES, tiny_run

import ludjax
from ludjax.cli._main import main
from ludjax.play._server import PlayServer
from ludjax.play._table import Table


@contextlib.contextmanager
def serving(game, policy=None):
    agents = {"greedy": ludjax.Agent("greedy", policy)} if policy else {"random": ludjax.Agent("random")}
    with PlayServer(Table(game, policy, agents), 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def server():
    policy = ludjax.LinearPolicy(ludjax.parse_features(f'{CORNER}:comment="{MARKUP}"'), [1])
    with serving(tiny_run().game, policy) as server:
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
        ("/position", {"actions": [], "heat": "yes"}, {}, 400),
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


@pytest.fixture(scope="module")
def tab():
    api, chromium = pytest.importorskip("playwright.sync_api"), shutil.which("chromium")
    if not chromium:
        pytest.skip("needs chromium on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        page, errors = browser.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.set_default_timeout(120_000)
        yield page
        browser.close()
        assert not errors


def history(tab):
    tab.wait_for_selector("body[data-state=ready], body[data-state=over]")
    return tab.text_content("#history").split()


def click(tab, game, *sites):
    for site in sites:
        history(tab)
        tab.click(f'[data-site="{game.site_names.index(site)}"]')
    return history(tab)


def test_a_game_by_clicking(tab, server):
    game = tiny_run().game
    tab.goto(server.url)
    moves = click(tab, game, "B2")
    assert moves[0] == "B2" and moves[1] in ("A1", "A3", "C1", "C3")
    assert click(tab, game, "B2") == moves
    assert f"{moves[1]}: 18%, logit +1.000" in tab.text_content("#why")
    assert MARKUP in tab.text_content("#why") and MARKUP in tab.text_content("h1")
    assert tab.locator("#marked").count() == 0
    assert "%" not in tab.text_content("#board")
    tab.check("#heat")
    assert history(tab) == moves and "22%" in tab.text_content("#board")
    tab.click("#undo")
    assert history(tab) == [] and tab.is_disabled("#undo") and tab.is_disabled("#pass")
    tab.select_option("#seat", "1")
    assert len(history(tab)) == 1 and "black" in tab.text_content("#status")
    while tab.locator(".open").count():
        tab.locator(".open").first.click()
        moves = history(tab)
    assert (
        tab.text_content("#status") == {1: "You lost.", 0: "A draw.", -1: "You won."}[int(game.play(moves).rewards[0])]
    )
    tab.click("#new")
    assert len(history(tab)) == 1


def test_a_choice_between_moves_with_the_same_sites(tab):
    game = ludjax.load_game("fanorona")
    with serving(game) as server:
        tab.goto(server.url)
        assert click(tab, game, "D3", "E3") == [] and tab.is_hidden("#heat")
        assert tab.locator("#choices button").all_text_contents() == ["D3-E3a (approach)", "D3-E3w (withdrawal)"]
        tab.click("text=withdrawal")
        assert history(tab)[0] == "D3-E3w"


def test_a_swap_changes_the_persons_colour(tab):
    with serving(ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"])) as server:
        tab.goto(server.url)
        assert history(tab) == [] and tab.is_disabled("#swap")
        tab.select_option("#seat", "1")
        assert len(history(tab)) == 1 and "black" in tab.text_content("#status")
        tab.click("#swap")
        assert history(tab)[1] == "swap" and "white" in tab.text_content("#status")


def test_passing(tab, tmp_path):
    (tmp_path / "passing.lud").write_text(
        RULES.replace("(play (move", "(play (or (move Pass) (move").replace(" (end", ") (end")
    )
    with serving(ludjax.load_game(tmp_path / "passing.lud")) as server:
        tab.goto(server.url)
        tab.click("#pass")
        assert history(tab)[0] == "pass"
