import shutil

import pytest
from helpers_play import CAMP, DASH, ROOKS, game_of, serving, shuffling, table_of
from helpers_runs import CORNER, MARKUP, tiny_run

import ludjax

JUMPS = """(game "Jumps" (players 2) (equipment {(board (rectangle 3 5)) (piece "Disc" Each)})
    (rules (start {(place "Disc1" {"A1" "A3"}) (place "Disc2" {"B1" "D1" "B3"})})
        (play (if "SameTurn" ("HopCapture" (from (last To)))
            (forEach Piece ("HopCapture" ~ ~ (then (if (can Move ("HopCapture" (from (last To)))) (moveAgain)))))))
        (end (if (no Moves Next) (result Mover Win)))))"""
PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 800}


@pytest.fixture(scope="module")
def server():
    policy = ludjax.LinearPolicy(ludjax.parse_features(f'{CORNER}:comment="{MARKUP}"'), [1])
    with serving(table_of(tiny_run().game, policy, analyses=True)) as server:
        yield server


@pytest.fixture(scope="module")
def one_tab():
    api, chromium = pytest.importorskip("playwright.sync_api"), shutil.which("chromium")
    if not chromium:
        pytest.skip("needs chromium on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        page = browser.new_page()
        page.set_default_timeout(120_000)
        yield page
        browser.close()


@pytest.fixture
def tab(one_tab):
    errors = []

    def note(error):
        errors.append(error)

    one_tab.on("pageerror", note)
    one_tab.set_viewport_size(DESKTOP)
    yield one_tab
    one_tab.evaluate("sessionStorage.clear(), localStorage.clear()")
    one_tab.goto("about:blank")
    one_tab.remove_listener("pageerror", note)
    assert not errors


def history(tab):
    tab.wait_for_selector("body[data-state=ready], body[data-state=over]")
    return tab.locator("#history button").all_text_contents()


def click(tab, game, *sites):
    for site in sites:
        history(tab)
        tab.click(f'[data-site="{game.site_names.index(site)}"]')
    return history(tab)


def press(tab, *keys):
    for key in keys:
        history(tab)
        tab.keyboard.press(key)
    return history(tab)


def load(tab, url, text):
    tab.goto(url)
    tab.select_option("#seat", "both")
    tab.fill("#record", text)
    tab.click("#load")
    tab.wait_for_selector("#history button")
    return history(tab)


def test_a_game_from_a_position_is_saved_with_it_and_leaves_the_other_game_alone(tab, server):
    game = tiny_run().game
    assert load(tab, server.url, "B2 A1") == ["B2", "A1"]
    position = game.to_text(game.play("A1 A2 B1"))
    tab.fill("#record", position)
    with tab.expect_navigation():
        tab.click("#load")
    tab.wait_for_selector("#record-notes:not(:empty)")
    assert click(tab, game, "B2", "C1") == ["B2", "C1"] and "wins" in tab.text_content("#status")
    with tab.expect_download() as download:
        tab.click("#download")
    saved = download.value.path().read_text()
    assert saved.startswith("Format: 3") and f"Position: {position}\nResult: White wins" in saved
    tab.click("#from-the-start")
    tab.wait_for_selector("#from-the-start", state="hidden")
    assert history(tab) == ["B2", "A1"]
    tab.fill("#record", saved)
    with tab.expect_navigation():
        tab.click("#load")
    tab.wait_for_selector("body[data-state=over]")
    assert history(tab) == ["B2", "C1"]


def test_a_game_by_clicking(tab, server):
    game = tiny_run().game
    tab.goto(server.url)
    moves = click(tab, game, "B2")
    assert moves[0] == "B2" and moves[1] in ("A1", "A3", "C1", "C3")
    assert click(tab, game, "B2") == moves
    tab.wait_for_selector(f"#why >> text={moves[1]}: 18%")
    assert MARKUP in tab.text_content("#why") and MARKUP in tab.text_content("h1")
    assert tab.locator("#marked").count() == 0
    assert "%" not in tab.text_content("#board")
    tab.check("#heat")
    assert history(tab) == moves and "22%" in tab.text_content("#board")
    tab.reload()
    assert history(tab) == moves and tab.is_checked("#heat")
    tab.click("#undo")
    assert history(tab) == [] and tab.is_disabled("#undo")
    tab.select_option("#seat", "1")
    assert len(history(tab)) == 1 and "as Black" in tab.text_content("#status")
    while tab.locator(".open").count():
        tab.locator(".open").first.click()
        moves = history(tab)
    results = {1: "White wins. You lost.", 0: "Draw.", -1: "Black wins. You won."}
    assert tab.text_content("#status") == results[int(game.play(moves).rewards[0])]
    tab.click("#new")
    assert len(history(tab)) == 1


def test_analysis_finds_the_losing_move(tab, server):
    # An edge loses against the centre, and a corner draws.
    moves = load(tab, server.url, "B2 B1 A1 C3")
    tab.wait_for_selector("body[data-analysis=idle]")
    assert tab.text_content("#verdict") == "Proven: White wins within 3 moves"
    assert tab.get_attribute("#gauge", "aria-valuenow") == "100"
    assert tab.locator("#history button").evaluate_all("all => all.map(b => b.dataset.mark)") == ["", "??", "", ""]
    assert len(tab.get_attribute("#graph polyline", "points").split()) == 5
    assert tab.locator("#best .worth").first.text_content() == "win in 3"
    tab.reload()
    assert history(tab) == moves and tab.get_attribute("#history button >> nth=1", "data-mark") == "??"
    tab.click("#graph", position={"x": 20, "y": 20})
    assert history(tab) == moves and tab.text_content("#status") == "Move 1 of 4. Black to move."
    tab.uncheck("#analyse")
    press(tab, "h")
    tab.wait_for_selector("#advice circle")
    corner = tab.text_content("#hinted").removeprefix("Hint: ")
    assert corner in ("A1", "A3", "C1", "C3") and tab.is_hidden("#gauge") and tab.is_hidden("#best")
    assert click(tab, tiny_run().game, corner) == ["B2", corner] and tab.text_content("#hinted") == ""
    tab.click("#restore")
    assert history(tab) == moves
    # After a new game, it is that game which a side line leads back to.
    tab.click("#new")
    click(tab, tiny_run().game, "A1", "B1")
    press(tab, "ArrowLeft")
    assert click(tab, tiny_run().game, "C1") == ["A1", "C1"]
    tab.click("#restore")
    assert history(tab) == ["A1", "B1"]


def test_by_keyboard_and_saved_to_a_file(tab, tmp_path):
    with serving(table_of(game_of(CAMP))) as server:
        tab.goto(server.url)
        tab.select_option("#seat", "both")
        history(tab)
        tab.focus("#board")
        assert press(tab, "ArrowLeft", "ArrowUp", "Enter") == []
        assert tab.locator(".choice").all_text_contents() == ["A3:Tent", "A3:Tower"]
        assert press(tab, "Tab", "Enter") == ["A3:Tower"]
        assert press(tab, "ArrowRight", "Enter", "Escape", "ArrowDown", "Enter", "Enter") == ["A3:Tower", "B2:Tent"]
        tab.fill("#typed", "a3:tent")
        tab.keyboard.press("Enter")
        tab.wait_for_selector("#notice >> text=is not legal")
        tab.fill("#typed", "c1:tent")
        tab.keyboard.press("Enter")
        tab.wait_for_selector("#history >> text=C1:Tent")
        tab.click("#siteless >> text=Pass")
        moves = history(tab)
        assert moves[2:] == ["C1:Tent", "pass"] and "Black passed" in tab.text_content("#status")
        assert tab.locator(".score").all_text_contents() == ["Score 1", "Score 4"]
        assert [text[-1] for text in tab.locator(".hand .tally").all_text_contents()] == ["2", "3", "0", "2"]
        assert press(tab, "Home", "ArrowRight") == moves
        assert tab.locator(".score").all_text_contents() == ["Score 0", "Score 3"]
        with tab.expect_download() as download:
            tab.click("#download")
        download.value.save_as(tmp_path / "saved.txt")
        tab.click("#new")
        assert history(tab) == []
        tab.set_input_files("#file", tmp_path / "saved.txt")
        tab.wait_for_selector("#history button")
        assert history(tab) == moves
        tab.fill("#record", "Game: Other")
        tab.click("#load")
        tab.wait_for_selector("#record-notice >> text=a game of Other")
        assert history(tab) == moves


def test_a_choice_between_captures_on_a_phone(tab):
    game = ludjax.load_game("fanorona")
    tab.set_viewport_size(PHONE)
    with serving(table_of(game)) as server:
        tab.goto(server.url)
        assert click(tab, game, "D3", "E3") == [] and tab.is_hidden("#heat") and tab.is_hidden("#hint")
        assert tab.locator(".choice").all_text_contents() == ["D3-E3a (approach)", "D3-E3w (withdrawal)"]
        tab.click(".choice >> text=withdrawal")
        assert history(tab)[0] == "D3-E3w"
        assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_swap_changes_the_persons_colour(tab):
    with serving(table_of(ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"]))) as server:
        tab.goto(server.url)
        assert history(tab) == [] and tab.text_content("#siteless") == ""
        tab.select_option("#seat", "1")
        assert len(history(tab)) == 1 and "as Black" in tab.text_content("#status")
        tab.click("text=Swap sides")
        assert history(tab)[1] == "swap" and "as White" in tab.text_content("#status")
        assert "White you" in tab.text_content("#near-seat")


def test_a_game_at_the_limit_is_shown_as_cut_off(tab):
    table, moves = shuffling()
    with serving(table) as server:
        assert len(load(tab, server.url, moves + "B2-A2")) == 2500
        assert tab.text_content("#status") == "Cut off at the limit of 2,500 moves, with no result."


def status(tab):
    history(tab)
    return tab.text_content("#status")


def test_a_saved_game_knows_which_side_was_yours(tab, server, tmp_path):
    load(tab, server.url, "A1 B1 A2 B2 C3")
    assert status(tab) == "White played C3. Black to move." and "you move for both" in tab.text_content("#record-notes")
    tab.select_option("#seat", "1")
    click(tab, tiny_run().game, "B3")
    assert (status(tab), tab.text_content("#reason")) == ("Black wins. You won.", "Black makes a line of 3.")
    tab.select_option("#seat", "0")
    assert status(tab) == "Black wins. You won." and "Black you" in tab.text_content("#far-seat")
    with tab.expect_download():
        tab.click("#download")
    (tmp_path / "saved.txt").write_text(tab.input_value("#record").lower(), encoding="utf-16")
    tab.click("#new")
    assert history(tab) == [] and tab.input_value("#seat") == "0"
    tab.set_input_files("#file", tmp_path / "saved.txt")
    tab.wait_for_selector("#history button")
    assert status(tab) == "Black wins. You won." and tab.input_value("#seat") == "1"


def test_no_game_is_thrown_away(tab):
    game = tiny_run().game

    def go_back():
        tab.evaluate("new Promise((done) => (addEventListener('popstate', () => done()), history.back()))")
        return history(tab)

    with serving(table_of(game)) as server:
        moves = load(tab, server.url, "A1 B1 A2 B2 A3")
        assert press(tab, "U", "U") == moves[:3]  # as with Caps Lock
        tab.click("#restore")
        assert history(tab) == moves
        # Side lines, one from another, lead back to the game.
        press(tab, "ArrowLeft")
        assert click(tab, game, "C3", "B3")[4:] == ["C3", "B3"] and status(tab) == "Side line. Black wins."
        press(tab, "Home")
        assert click(tab, game, "C2") == ["C2"]
        tab.click("text=Back to the game")
        assert history(tab) == moves and status(tab) == "White wins."
        for site in ("B2", "C1"):
            tab.click("#new")
            assert click(tab, game, site) == [site]
        assert [go_back(), go_back()] == [["B2"], moves]
        # A tab that knows nothing of these games lists them all.
        tab.evaluate("sessionStorage.clear()")
        tab.goto("about:blank")
        tab.goto(server.url)
        assert history(tab) == [] and tab.locator("#earlier button").count() == 5
        tab.click("#earlier >> text=White wins, 5 moves")
        assert history(tab) == moves


def test_a_tab_of_the_last_release_keeps_both_its_games(tab, server):
    kept = {"actions": [4], "ply": 1, "earlier": [0, 1], "isSideLine": False, "flipped": False, "seat": "both"}
    tab.goto(server.url + "play.css")
    key = f"ludjax play, format 1, rules {tiny_run().game._engine.tag}"
    tab.evaluate("([key, kept]) => sessionStorage.setItem(key, JSON.stringify(kept))", [key, kept])
    tab.goto(server.url)
    assert history(tab) == ["B2"]
    tab.click("#restore")
    assert history(tab) == ["A1", "B1"]


def test_the_page_says_when_the_server_has_gone_and_goes_on_when_it_is_back(tab):
    table = table_of(tiny_run().game)
    with serving(table) as server:
        tab.goto(server.url)
        history(tab)
        tab.route("**/reply", lambda route: None)  # the question hangs
        tab.click('[data-site="4"]')
        tab.wait_for_selector("#status >> text=Thinking")
    tab.unroute("**/reply")
    tab.wait_for_selector("#status >> text=The server does not answer")
    with serving(table, server.server_port):
        assert len(history(tab)) == 2 and "Your move" in status(tab)


def test_check_is_shown_and_spoken_as_the_board_changes(tab):
    game = game_of(ROOKS)
    with serving(table_of(game)) as server:
        load(tab, server.url, "B1-C1 D4-D3")
        tab.focus("#board")
        for keys, words in (
            (["ArrowRight", "ArrowDown"], "B2, White Rook, can be chosen"),
            (["Enter"], "B2, White Rook, picked up"),
            (["ArrowUp"], "B3, empty, can be chosen"),
            (["Enter"], "B3, White Rook"),
            (["ArrowRight", "ArrowRight"], "D3, Black King, in check, can be chosen"),
        ):
            press(tab, *keys)
            assert tab.text_content("#spoken") == words
        assert status(tab).endswith("Black is in check.") and tab.locator("#board .check").count() == 1
        assert press(tab, "u")[-1] == "D4-D3" and tab.text_content("#spoken") == "D3, Black King"
        assert "check" not in status(tab) and tab.locator("#board .check").count() == 0
        assert "can also end in other ways" in tab.text_content("#goals")


def test_a_multiple_jump_holds_on_to_its_piece(tab):
    game = game_of(JUMPS)
    with serving(table_of(game)) as server:
        tab.goto(server.url)
        assert click(tab, game, "A1", "C1") == ["A1-C1"]
        assert status(tab) == "White played A1-C1. The piece on C1 must go on."
        assert click(tab, game, "A3") == ["A1-C1"] and tab.text_content("#board .selected") == "C1"
        assert click(tab, game, "E1") == ["A1-C1", "C1-E1"]
        # Pieces can jump along the diagonals, so the board is chequered.
        fills = tab.locator("#board svg > polygon").evaluate_all("all => all.map(p => p.getAttribute('fill'))")
        assert fills[-1] == fills[-3] != fills[-2] == fills[-4]


def test_a_click_anywhere_in_a_column_drops_a_disc_on_a_dark_phone(tab):
    game = ludjax.load_game("connect_four")
    tab.set_viewport_size(PHONE)
    with serving(table_of(game)) as server:
        assert load(tab, server.url, "D1") == ["D1"] and click(tab, game, "D6", "D1") == ["D1", "D2", "D3"]
        # The corner of a square lies outside every site's circle.
        box = tab.locator(f'[data-site="{game.site_names.index("B5")}"]').bounding_box()
        tab.mouse.click(box["x"] + 2, box["y"] + 2)
        assert history(tab)[-1] == "B1" and "drop a disc" in tab.text_content("#goals")
        assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        for scheme in ("dark", "light"):
            tab.emulate_media(color_scheme=scheme)
            for part in ("body", ".table", "#undo", "#seat", "#record", ".to-move"):
                ink, paper = (
                    int(tab.eval_on_selector(part, f"e => getComputedStyle(e).{name}").split(",")[1])
                    for name in ("color", "backgroundColor")
                )
                assert (ink - paper if scheme == "dark" else paper - ink) > 100, (scheme, part)


def test_a_game_with_dice_in_which_undo_brings_the_same_rolls(tab):
    game = game_of(DASH)
    with serving(table_of(game)) as server:
        assert load(tab, server.url, "Dice: 7\nroll:2,3") == ["roll:2,3"]
        assert status(tab) == "White rolled 2-3. White to move."
        tab.select_option("#seat", "0")
        assert click(tab, game, "C1") == ["roll:2,3"]
        assert tab.locator(".choice").all_text_contents() == ["Bear off C1 with the 2", "Bear off C1 with the 3"]
        tab.click(".choice >> text=with the 3")
        history(tab)
        assert tab.locator("#siteless button").all_text_contents() == [f"Bear off {c}1 with the 2" for c in "CD"]
        rolls = [name for name in click(tab, game, "C1") if name.startswith("roll")]
        assert len(rolls) == 3 and "Black rolled" in status(tab)
        assert len(press(tab, "u")) == 2
        assert [name for name in click(tab, game, "D1") if name.startswith("roll")] == rolls
        tab.locator("#siteless button").first.click()
        assert (status(tab), tab.text_content("#reason")) == (
            "White wins. You won.",
            "White has no pieces on the board.",
        )
