import shutil

import pytest
from helpers_play import CAMP, game_of, serving, shuffling, table_of
from helpers_runs import CORNER, MARKUP, tiny_run

import ludjax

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
    one_tab.evaluate("sessionStorage.clear()")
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
