"""The flags that choose a game."""

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.language._description import bundled_games
from ludjax.rules._game import Game, load_game


def define_option_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_multi_string("option", [], 'An option or ruleset, such as "Board Size/9x9".', flag_values=flags)
    absl_flags.DEFINE_multi_string("def_folder", [], "A folder of Ludii's .def files.", flag_values=flags)


def define_game_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_string("game", None, "A bundled game's name, or the path of a .lud file.", flag_values=flags)
    define_option_flags(flags)


def game_of(flags: absl_flags.FlagValues) -> Game:
    if not flags.game:
        raise LudjaxError(f"give --game: the path of a .lud file, or one of {', '.join(bundled_games())}")
    return load_game(flags.game, flags.option, def_folders=flags.def_folder)
