"""What one move does at once."""

import numpy as np

from ludjax.features._instances import geometry_of
from ludjax.features._paths import Paths
from ludjax.pictures._position import Position, position_of
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of
from ludjax.search._rolls import CHANCE


def deeds_of(game: Game, state: State, before: Position, action: int) -> tuple[bool, ...]:
    """Return whether it wins, loses, captures, leaves its piece open to capture, and gives another turn."""
    engine, paths, stepped = engine_of(game), geometry_of(game).paths, game.step(state, action)
    after, site, own = position_of(game, None, stepped), engine.actions[action].target, engine.teams[before.side]
    reward = np.asarray(stepped.rewards)[np.asarray(state.current_player)]
    teams = np.array([0, *(piece.owner and engine.teams[piece.owner - 1] for piece in engine.pieces)])
    is_exposed = (
        site >= 0
        and teams[after.pieces[site]] == own
        and engine.teams[after.side] != own
        and any(engine.actions[reply].target == site for reply in after.actions.tolist())
    )
    had_enemy, has_enemy = (~np.isin(teams[seen.pieces], (0, own)) for seen in (before, after))
    old_counts, new_counts = (np.asarray(game.counts(seen)) for seen in (state, stepped))
    if paths.sows:
        captures = _wins_seeds(paths, before.side, action, old_counts, new_counts)
    else:
        sends_back = paths.lead_all_moves and site >= 0 and had_enemy[site] and not has_enemy[site]
        captures = sends_back or new_counts @ has_enemy < old_counts @ had_enemy
    is_new_turn = not engine.has_chance or np.asarray(stepped.current_player) == CHANCE
    repeats = paths.lead_all_moves and is_new_turn and after.side == before.side and not stepped.terminated
    return tuple(map(bool, (reward > 0, reward < 0, captures, is_exposed, repeats)))


def _wins_seeds(paths: Paths, side: int, action: int, before: np.ndarray, after: np.ndarray) -> bool:
    """Return whether more seeds leave the pits than the sowing itself drops into stores. Counts are int[S]."""
    pit = paths.ends_of_moves[side, action, 0]
    sown = paths.landings[side, pit, 1 : before[pit] + 1].tolist()
    return bool(np.delete(before - after, sorted(paths.stores)).sum() > sum(site in paths.stores for site in sown))
