"""How features and policies show themselves in Jupyter."""

import numpy as np

from ludjax._display import html_of
from ludjax.features._pattern import Feature
from ludjax.features._policy import LinearPolicy, heaviest
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._feature import feature_picture, plane_picture, weights_text
from ludjax.pictures._placing import lies_on_paths
from ludjax.pictures._plane import sides_of, sides_suggested_by
from ludjax.pictures.sentences._sentence import phrase, sentence
from ludjax.rules._game import engine_of

_FEATURES_SHOWN = 8
_KEY = "White is the mover. A pattern also holds turned and mirrored, and a track runs from left to right."
_CELL = 'style="text-align:left"'


@html_of.register
def _feature_html(feature: Feature) -> str:
    picture = svg(plane_picture(feature, 1, sides_suggested_by([feature])), str(feature))
    return f"<div>{picture}<br>Active for {escaped(phrase(None, feature))}.<br><code>{escaped(feature)}</code></div>"


@html_of.register
def _policy_html(policy: LinearPolicy) -> str:
    # A policy fits any game. One that it has been used in gives the shape of the cells and the pieces' names.
    game = next(reversed(policy._matchers), None)
    sides, rows = sides_of(game) if game else sides_suggested_by(policy.features), []
    for index in heaviest(policy.weights)[:_FEATURES_SHOWN]:
        feature, weights = policy.features[index], np.atleast_1d(policy.weights[..., index])
        if game and lies_on_paths(game, feature):
            picture = feature_picture(game, feature, max(weights, key=abs))
        else:
            picture = plane_picture(feature, max(weights, key=abs), sides, engine_of(game).pieces if game else ())
        rows.append(
            f"<tr><td>{weights_text(weights)}</td><td>{svg(picture, str(feature), 30)}</td>"
            f"<td {_CELL}>{escaped(sentence(game, feature, weights))}<br><code>{escaped(feature)}</code></td></tr>"
        )
    head = f"The {len(rows)} heaviest of {len(policy.features)} features. {_KEY}"
    return f"<div>{head}<table>{''.join(rows)}</table></div>"
