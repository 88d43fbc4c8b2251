"""Words for counts, and for a move along a track: a sowing, or a move in a race."""

from collections.abc import Sequence

from ludjax.core._rules import Piece
from ludjax.features._pattern import ZONES, Element, Feature, Path
from ludjax.pictures._placing import tests_by_path
from ludjax.pictures.sentences._things import count_text, listed, nouns_of, number

_IN_SOWING = {"home": "on your side", "away": "on the opponent's side", "store": "in a store"}
_IN_RACES = {"home": "in your home", "away": "in the opponent's home", "store": "in a store"}
_PITS = {"from": "it", "to": "its target", "sow": "the last seed"}
_SITES = {"from": "its start", "to": "its target", "sow": "the last seed"}
_NEXT_TO = {"across": "opposite", "-1": "just after", "+1": "just before"}  # a site, seen from where a step ends
_STORE, _OFF, _EMPTY, _ENEMY = (Element((), kind) for kind in ("store", "#", "-", "e"))


def sowing_phrase(feature: Feature, pieces: Sequence[Piece], store: str) -> tuple[str, list[str]]:
    """Return the main words, and the details that can follow "with". `store` names the one that a sowing reaches."""
    tests = tests_by_path(feature)

    def beside(start: str) -> list[str]:
        near = [(words, tests.pop((start, step), None)) for step, words in _NEXT_TO.items()]
        return [f"{words} {_pit(own, pieces, store)}" for words, own in near if own]

    words = " ".join(filter(None, [f"sowing {_pit(tests.pop(('from',), []), pieces, store)}", listed(beside("from"))]))
    landing = tests.pop(("sow",), [])
    if _OFF in landing:
        words += " whose last seed leaves the track"
    elif places := [f"in {_pit(landing, pieces, store)}".replace("in a pit on ", "on ")] * bool(landing) + beside(
        "sow"
    ):
        words += f"{',' * (words.count(' ') > 6)} whose last seed lands {', '.join(places)}"
    return words, [f"{_pit(own, pieces, store)} {_where(path, _PITS, 'pit')}" for path, own in tests.items()]


def race_phrase(feature: Feature, pieces: Sequence[Piece]) -> tuple[str, list[str]]:
    """Like `sowing_phrase`, for pieces that go from one site to another."""
    tests, words, clauses = tests_by_path(feature), ["a move"], []
    start, target = (tests.pop((end,), []) for end in ("from", "to"))
    if _OFF in start:
        clauses.append("enters the board")
    elif _others(start) == [Element((), "C", 2)]:
        clauses.append("leaves a lone piece behind")
        words += [f"from a site {zones}" for zones in _zones(start, _IN_RACES)[:1]]
    elif start:
        words.append(f"{'of' if Element((), 'C', 1) in start else 'from'} {_site(start, pieces)}")
    if _OFF in target:
        clauses.append("leaves the board")
    elif target:
        verb = "hits" if _ENEMY in target else "ends on" if _EMPTY in target or not _others(target) else "lands on"
        clauses.append(f"{verb} {_site(target, pieces)}")
    words += [f"that {' and '.join(clauses)}"] * bool(clauses)
    return " ".join(words), details_on_paths(tests, pieces)


def details_on_paths(tests: dict[Path, list[Element]], pieces: Sequence[Piece]) -> list[str]:
    return [f"{_site(own, pieces)} {_where(path, _SITES, 'site')}" for path, own in tests.items()]


def _others(tests: list[Element]) -> list[Element]:
    return [test for test in tests if test.kind not in ZONES]


def _zones(tests: list[Element], names: dict[str, str]) -> list[str]:
    zones = [test for test in tests if test.kind in ZONES]
    words = [f"{'not ' * test.negated}{names.get(test.kind, f'in region {test.index}')}" for test in zones]
    return [listed(words)] * bool(words)


def _site(tests: list[Element], pieces: Sequence[Piece]) -> str:
    if _OFF in tests:
        return "no site"
    return " ".join([listed(nouns_of(_others(tests), pieces)) or "a site", *_zones(tests, _IN_RACES)])


def _pit(tests: list[Element], pieces: Sequence[Piece], store: str) -> str:
    if _OFF in tests:
        return "no pit"
    counts = [test for test in tests if test.kind in ("C", "C+")]
    rest = [test for test in _others(tests) if test not in counts]
    amount = count_text(counts)
    seeds = f"{amount} seed{'s' * (amount != 'one')}" if amount else ""
    if _STORE in tests:
        return f"{store} with {seeds}" if seeds else store
    head = {"no": "an empty pit", "one or more": "a pit with seeds"}.get(
        amount, f"a pit of {seeds}" if seeds else "a pit"
    )
    holding = [f"that has {listed(nouns_of(rest, pieces))}"] * bool(rest)
    return " ".join([head, *_zones(tests, _IN_SOWING), *holding])


def _where(path: Path, names: dict[str, str], unit: str) -> str:
    words = names[path[0]] if path[1:] else f"at {names[path[0]]}"
    for done, step in enumerate(path[1:]):
        words = f"the {unit} {words}" if done else words
        if step == "across":
            words = f"opposite {words}"
            continue
        count, way = abs(int(step)), ("after", "before") if unit == "pit" else ("ahead of", "behind")
        words = f"{'just' if count == 1 else f'{number(count)} {unit}s'} {way[int(step) < 0]} {words}"
    return words
