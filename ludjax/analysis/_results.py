"""What an analysis found. The fields are the keys of its JSON. Scores and rates run from 0 to 1."""

import dataclasses

from ludjax.analysis._first_moves import FirstMove, Solution

Interval = tuple[float, float]  # of 95%


@dataclasses.dataclass(frozen=True)
class Ending:
    how: str
    games: int


@dataclasses.dataclass(frozen=True)
class Seat:
    wins: float  # those who are first together split the win
    share: float  # of all wins, with draws and unfinished games split among all seats
    share_interval: Interval  # holds for all seats at once
    score: float  # 1 for being first alone, 0 for being last alone, and even steps between
    score_interval: Interval
    mean_place: float | None  # in the finished games


@dataclasses.dataclass(frozen=True)
class Level:
    """Games between equal players."""

    name: str
    simulations: int  # a move
    games: int
    distinct_games: int
    first_player_wins: int  # alone or with others, but not with all
    draws: int  # without the unfinished games
    second_player_wins: int
    unfinished: int
    first_player_score: float  # as in `Seat`; a draw or an unfinished game is a half
    first_player_score_interval: Interval  # allows for any result of the unfinished games
    draw_rate: float
    draw_rate_interval: Interval
    unfinished_rate: float
    unfinished_rate_interval: Interval
    mean_length: float
    mean_length_interval: Interval | None  # None after one game
    usual_lengths: tuple[int, int]  # four games in five lie between these
    mean_choices: float
    forced_rate: float  # of the moves
    swap_rate: float | None  # of the games; None without the rule
    endings: list[Ending]  # the commonest first
    seats: list[Seat]  # in the order of play
    limits: list[Ending]  # of the unfinished games, those that passed another limit than `max_moves`


@dataclasses.dataclass(frozen=True)
class Step:
    """A match between two neighbours on the ladder, seen from the one that thinks longer and has one seat."""

    simulations: int
    opponent_simulations: int  # 0 for random play
    games: int
    unfinished: int
    score: float
    interval: Interval


@dataclasses.dataclass(frozen=True)
class Gain:
    """The mean of several doublings."""

    score: float
    interval: Interval
    elo: float | None  # None with more than two players


@dataclasses.dataclass(frozen=True)
class Depth:
    steps: list[Step]
    per_doubling: Gain | None  # None if there was no time for a match
    per_late_doubling: Gain | None  # of the upper half of the ladder


@dataclasses.dataclass(frozen=True)
class Course:
    """How the strong level's games go. Curves have a point for each twentieth of a game.

    With more than two players a search does not say who leads, so all after `choices` is None, 0 or empty.
    """

    lengths: list[int]
    choices: list[float]
    lead_changes: float | None  # in a game
    lead_changes_interval: Interval | None
    won_games: int  # what follows is of these, and is None or empty without any
    decided_at: float | None  # the share of a game after which the winner stays clearly ahead
    decided_at_interval: Interval | None
    comeback_rate: float | None  # the winner had been clearly behind
    winner_estimates: list[tuple[float, float, float]]  # quartiles of the winner's expected score


@dataclasses.dataclass(frozen=True)
class Luck:
    """Strong games were played again with the same rolls. A figure is None if too few games show it."""

    replays: int  # pairs of games that both came to an end
    unfinished_replays: int
    same_winner_rate: float | None
    unrelated_rate: float | None  # the same for games with different rolls
    share: float | None  # how far the first rate lies from the second towards 1
    share_interval: Interval | None
    games_of_a_random_player: int  # against strong ones
    random_players_share: float | None  # of the wins
    random_players_share_interval: Interval | None


@dataclasses.dataclass(frozen=True)
class Unused:
    """What none of the `games` had, at any level."""

    games: int
    pieces: list[str]  # never on the board
    unmoved_pieces: list[str]
    kinds_of_move: list[str]
    end_rules: list[str]
    sites: list[str]


@dataclasses.dataclass(frozen=True)
class TypicalGame:
    """L moves and rolls."""

    moves: list[str]
    actions: list[int]
    result: str
    estimates: list[float]  # [L]: the first player's expected score before each; empty with more than two players
    boards: list[list[int]]  # [L + 1, S]: 0 for empty, else 1 + the top piece's index in `Analysis.pieces`
    sides: list[int]  # [L + 1]: 0 if P1 is to move


@dataclasses.dataclass(frozen=True)
class Pace:
    """The seconds that a whole analysis at these levels takes on this machine."""

    compiling: float
    strong_game: float  # for each game of the strong level
    doubling_game: float  # for each game's worth of precision in `Depth.per_doubling`


@dataclasses.dataclass(frozen=True)
class Analysis:
    game: str
    options: list[str]
    label: str
    agent: str  # "general" or "trained"
    max_moves: int
    pieces: list[str]
    solution: Solution | None
    levels: list[Level]  # from random to strong
    depth: Depth
    course: Course
    legal_first_moves: int | None  # None if the game begins with a roll
    first_moves: list[FirstMove]  # those that there was time for
    unused: Unused
    typical_game: TypicalGame
    pace: Pace | None  # None if a count of games ended the analysis, which must then repeat exactly
    is_interrupted: bool
    num_players: int
    equal_share: float  # of the wins, for each seat of a fair game
    luck: Luck | None  # None without dice

    @property
    def strongest(self) -> Level:
        return self.levels[-1]

    @property
    def is_short_sighted(self) -> bool:
        """Whether even the strong level tried each move too seldom for its estimates to mean much."""
        return self.strongest.simulations < 4 * self.strongest.mean_choices

    @property
    def are_first_moves_noisy(self) -> bool:
        simulations = [move.simulations for move in self.first_moves if not move.is_proven]
        return bool(simulations) and sum(simulations) / len(simulations) < max(500, 20 * (self.legal_first_moves or 0))

    @property
    def ranked_first_moves(self) -> list[FirstMove]:
        """Proven wins and draws, then the estimates from the highest, and proven losses last."""
        return sorted(self.first_moves, key=lambda move: (-move.is_proven * (1 if move.score else -1), -move.score))

    @property
    def has_swap(self) -> bool:
        return self.strongest.swap_rate is not None
