"""Draw the bundled games for docs/games.md. A game that starts on an empty board is shown after a few random moves."""

from pathlib import Path

import numpy as np

import ludjax
from ludjax.language._description import bundled_games

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images" / "games"


def main() -> None:
    for name in bundled_games():
        game, random = ludjax.load_game(name), np.random.default_rng(1)
        state = game.init()
        for _ in range(0 if game.owners(state).any() else min(8, len(game.site_names) // 2)):
            state = game.step(state, random.choice(np.flatnonzero(game.legal_mask(state))))
        (FOLDER / f"{name}.svg").write_text(state.to_svg(), encoding="utf-8")


if __name__ == "__main__":
    main()
