"""The flags that give a position: --position and --moves."""

from absl import flags as absl_flags

from ludjax.adapters.fen import from_fen
from ludjax.rules._engine import State
from ludjax.rules._game import Game


def define_position_flags(flags: absl_flags.FlagValues) -> None:
    text = 'A position in place of the first: "Disc1=A1,B2 Disc2=C3 mover=P2", or for Chess a FEN.'
    absl_flags.DEFINE_string("position", None, text, flag_values=flags)
    absl_flags.DEFINE_string("moves", "", 'The moves to play from there: "A2-A3 B7-B6".', flag_values=flags)


def state_of(flags: absl_flags.FlagValues, game: Game) -> State:
    return game.play(flags.moves, None if flags.position is None else read_position(game, flags.position))


def read_position(game: Game, text: str) -> State:
    return from_fen(game, text) if "/" in text and "=" not in text else game.from_text(text)
