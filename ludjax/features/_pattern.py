"""What a feature is: a move and a pattern, both given as walks from an anchor."""

import dataclasses
from fractions import Fraction
from typing import Literal

from ludjax._arguments import checked
from ludjax._display import Displayed

# Clockwise turns as fractions of a full turn in (-1/2, 1/2], each followed by one step.
Walk = tuple[Fraction, ...]

# One of STARTS, and then steps: so many sites along the mover's track, as in "+2" or "-1", or "across" the board.
Path = tuple[str, ...]
STARTS = ("from", "to", "sow")  # the move's own sites, and the one where the last seed from its pit lands

# Empty, friend, enemy, off-board, owned by player n, piece kind n, nearer to region n, n neighbours, n pieces, at least
# n pieces, and the ZONES.
ElementKind = Literal["-", "f", "e", "#", "P", "I", "R", "N", "C", "C+", "home", "away", "store", "in"]
ZONES = ("home", "away", "store", "in")  # a region of the mover's, one of an opponent's, a store, region n
_NUMBERED = {"P": "{}", "I": "I{}", "R": "R{}", "N": "N{}", "C": "C{}", "C+": "C{}+", "in": "in{}"}


def normal_turn(turn: Fraction) -> Fraction:
    """Return the same turn in (-1/2, 1/2]."""
    turn %= 1
    return turn - 1 if turn > Fraction(1, 2) else turn


@dataclasses.dataclass(frozen=True, order=True)
class Element:
    """One test of the site at the end of a walk."""

    walk: Walk
    kind: ElementKind
    index: int = 0  # the n of the kinds that have one
    negated: bool = False

    @property
    def name(self) -> str:
        return "!" * self.negated + _NUMBERED.get(self.kind, self.kind).format(self.index)

    def __str__(self) -> str:
        return self.name + _walk_text(self.walk)


@dataclasses.dataclass(frozen=True, order=True)
class Probe:
    """One test of the site at the end of a path. It depends on the move, and not on the anchor or the rotation."""

    path: Path
    test: Element  # without a walk

    def __str__(self) -> str:
        return self.test.name + _walk_text(self.path)


@checked()
@dataclasses.dataclass(frozen=True)
class Feature(Displayed):
    """A local pattern and the move it speaks of. `str(feature)` is its line, in Ludii's syntax where it has one."""

    elements: tuple[Element, ...] = ()
    source: Walk | None = None  # `from`; None matches any
    target: Walk | None = None  # `to`
    last_source: Walk | None = None  # `last_from`
    last_target: Walk | None = None  # `last_to`
    reflect: bool = True
    rotations: tuple[Fraction, ...] | None = None  # None allows all
    special: Literal["pass", "swap"] | None = None  # a feature of that move alone, with no pattern
    comment: str = dataclasses.field(default="", compare=False)
    # Ludii takes one edge where a turn falls between two, and drops a placing that excludes two owners from one site.
    meaning: Literal["paper", "ludii"] = "paper"
    probes: tuple[Probe, ...] = ()  # the elements that lie on paths

    def __repr__(self) -> str:
        return f"<Feature {stored_line(self)}>"

    def __str__(self) -> str:
        if self.special:
            return f"{self.special.title()}Move"
        walks = {"last_from": self.last_source, "last_to": self.last_target, "from": self.source, "to": self.target}
        parts = ["rel", *(f"{name}=<{_walk_text(walk)}>" for name, walk in walks.items() if walk is not None)]
        symmetry = "" if self.reflect else "refl=false,"
        if self.rotations is not None:
            # Ludii reads fractions in walks, but only decimals here.
            symmetry += f"rots=[{','.join(str(round(float(turn % 1), 8)) for turn in self.rotations)}],"
        parts.append(f"pat=<{symmetry}els=[{', '.join(map(str, self.elements + self.probes))}]>")
        if self.comment:
            # Ludii splits a line at every colon, and has no escape for quotes or line ends.
            comment = " ".join(self.comment.replace(":", ";").replace('"', "'").split())
            parts.append(f'comment="{comment}"')
        return ":".join(parts)


def size_of(feature: Feature) -> int:
    return len(feature.elements) + len(feature.probes)


def is_known_to_ludii(feature: Feature) -> bool:
    """Ludii has no paths, no counts, and no element for a player beyond P2."""
    return not feature.probes and not any(
        element.kind in ("C", "C+") or (element.kind == "P" and element.index > 2) for element in feature.elements
    )


def as_in_ludii(feature: Feature) -> Feature:
    return feature if feature.special else dataclasses.replace(feature, meaning="ludii")


def stored_line(feature: Feature) -> str:
    """Return the line for ludjax's own files. Unlike `str(feature)`, it reads back with the same meaning."""
    if feature.meaning == "paper" or feature.special:
        return str(feature)
    return str(feature).replace("rel:", f"rel:meaning={feature.meaning}:", 1)


def _walk_text(walk: Walk | Path) -> str:
    return "{" + ",".join(map(str, walk)) + "}"
