"""A discovery strategy of your own: mutual information in place of correlation."""

import jax
from jax.scipy.special import entr

import ludjax


def mutual_information(pairs: ludjax.parts.Pairs) -> jax.Array:
    """How much does it tell about a move being underrated by the policy, to know whether the pair is active?"""
    is_underrated = pairs.errors < -0.05
    both = pairs.sum_of(is_underrated) / pairs.num_moves
    active, underrated = pairs.count / pairs.num_moves, is_underrated.sum() / pairs.num_moves

    def entropy(*shares: jax.Array) -> jax.Array:
        return sum(entr(share) for share in shares) + entr(jax.nn.relu(1 - sum(shares)))

    information = entropy(active) + entropy(underrated) - entropy(both, active - both, underrated - both)
    # A pair that is active wherever a parent is would add nothing.
    return information * (pairs.count < pairs.first_count) * (pairs.count < pairs.second_count)


if __name__ == "__main__":
    game = ludjax.load_game("tic_tac_toe")
    policy = ludjax.train(
        game, ludjax.TrainSettings(num_games=12, iterations_per_move=200), strategy=mutual_information
    )
    found = policy.features[len(ludjax.atomic_features(game)) :]
    print(*found, sep="\n")
    assert len(found) >= 10
