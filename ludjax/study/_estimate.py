"""How long jobs will take, by a rough model that costs nothing."""

from ludjax.study._jobs import MATCH, RACE, TRAINING, Job

_MOVES = 40  # in a game, or the number of sites if that is less
_SIMULATIONS_PER_SECOND = 80_000
_UPDATE_SECONDS = 0.002
_FEATURE_SECONDS = 0.1
_COMPILE_SECONDS = 6
MODEL = (
    f"{_MOVES} moves a game, {_SIMULATIONS_PER_SECOND:,} simulations a second and {_COMPILE_SECONDS} s of compiling "
    "a job; a game can be off by a factor of three"
)


def estimated_seconds(job: Job, games_played: int = 0) -> float:
    if job.kind == RACE:
        return 60 * job.spec["minutes"]
    if job.kind not in (TRAINING, MATCH):
        return _COMPILE_SECONDS
    spec, settings = job.spec, job.spec["settings"]
    moves = min(_MOVES, job.num_sites, job.max_moves)
    if job.kind == MATCH:
        move = spec["seconds"] or spec["iterations"] / _SIMULATIONS_PER_SECOND
        games, game = spec["games"], moves * move * (0.5 if spec["agent"] == "greedy" else 1)
    else:
        move = settings["seconds_per_move"] or settings["iterations_per_move"] / _SIMULATIONS_PER_SECOND
        move += settings["updates_per_move"] * _UPDATE_SECONDS
        games, game = settings["num_games"], moves * move + settings["features_per_game"] * _FEATURE_SECONDS
    return _COMPILE_SECONDS + (games - games_played) * game


def duration_text(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s"
