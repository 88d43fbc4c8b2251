"""The advice at the top of a report."""

from ludjax.features._pattern import Feature
from ludjax.pictures import _marks
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._page import legend_html
from ludjax.pictures._placing import lies_on_paths, sows_in
from ludjax.report._advice import merged_advice
from ludjax.report._cards import example_html
from ludjax.report._findings import Finding, Findings
from ludjax.report._meaning import doubt, headline, reasons

_MOST_ALIKE = 4
_KEY = {
    _marks.OFF_CELL: "A grey site is off the board.",
    _marks.FAINT_CELL: "A pale site may hold anything.",
    _marks.NEGATION: 'A purple slash means "anything but this".',
    _marks.RECENT: "A green ring marks where the last move ended, and a dashed one where it began.",
}


def advice_html(findings: Findings) -> str:
    head, pieces = "<h2>What a player should know</h2>", merged_advice(findings)
    if not pieces:
        return f'{head}<p class="card">{escaped(doubt(findings))}</p>'
    shapes = [shape for piece in pieces for finding in piece for shape in finding.picture]
    key = [words for colour, words in _KEY.items() if any(colour in (shape.fill, shape.stroke) for shape in shapes)]
    key += _how_patterns_lie(findings, [finding.feature for piece in pieces for finding in piece])
    return (
        f"{head}<p>You are White. A plus marks a good move, and a minus a bad one. {' '.join(key)}</p>"
        '<div class="card"><ul class="advice">'
        f"{''.join(_item(findings, *piece) for piece in pieces)}</ul></div>"
        f"<details><summary>All the marks</summary>{legend_html()}</details>"
    )


def _how_patterns_lie(findings: Findings, features: list[Feature]) -> list[str]:
    game, words = findings.game, []
    tests = [test for feature in features for test in (*feature.elements, *(probe.test for probe in feature.probes))]
    if any(test.kind in ("C", "C+") for test in tests):
        words.append('A number counts the pieces on a site before the move, and "3+" means three or more.')
    if any(feature.probes for feature in features):
        words.append("A strip shows your track from left to right, and dots stand for any distance.")
        words += ["The arrow leads to where the last seed lands."] * sows_in(game, features[0])
    if not all(lies_on_paths(game, feature) for feature in features):
        words.append("Each pattern also holds turned and mirrored.")
    return words


def _item(findings: Findings, lead: Finding, *alike: Finding) -> str:
    others = "".join(svg(finding.picture, headline(findings, finding), 26) for finding in alike[:_MOST_ALIKE])
    likewise = f'<div class="likewise">Likewise: {others}</div>' * bool(alike)
    example = f"<details><summary>An example</summary>{example_html(findings, lead)}</details>" * bool(lead.example)
    return (
        f"<li><figure>{svg(lead.picture, str(lead.feature), 36)}</figure><div><b>{escaped(headline(findings, lead))}."
        f"</b><p>{escaped(reasons(findings, lead))}</p>{likewise}</div>{example}</li>"
    )
