"""Features to text and back."""

import gzip
import json
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from ludjax._errors import LudjaxError
from ludjax.features._pattern import Element, Feature, normal_turn
from ludjax.features._text import parse_features

QUARTER, HALF = Fraction(1, 4), Fraction(1, 2)


def random_feature(rng):
    def turn():
        denominator = rng.choice([1, 3, 4, 6, 8, rng.randint(1, 360)])
        return normal_turn(Fraction(rng.randrange(denominator), denominator))

    def walk():
        return tuple(turn() for _ in range(rng.randrange(4)))

    def element():
        kind = rng.choice("-fe#PIRN")
        return Element(walk(), kind, rng.randint(1, 2) if kind in "PIRN" else 0, rng.random() < 0.3)

    if rng.random() < 0.1:
        return Feature(special=rng.choice(["pass", "swap"]))
    return Feature(
        tuple(element() for _ in range(rng.randrange(5))),
        *(rng.choice([None, walk()]) for _ in range(4)),
        reflect=rng.random() < 0.8,
        rotations=rng.choice([None, (turn(), turn())]),
        comment=rng.choice(["", "a bridge", 'abs: "odd"\nnote']),
    )


def test_a_line_reads_in_order_and_prints_as_written():
    line = "rel:from=<{}>:to=<{0,1/4}>:pat=<els=[f{0}, !-{1/2,0}, 2{-1/4}, I3{}]>"
    elements = (Element((0,), "f"), Element((HALF, 0), "-", 0, True), Element((-QUARTER,), "P", 2), Element((), "I", 3))
    assert parse_features(line) == (Feature(elements, (), (0, QUARTER)),)
    assert str(parse_features(line)[0]) == line


def test_spaces_blank_lines_and_comments_are_skipped():
    text = "\ufeff# a\r\n\r\n// b\n PassMove \n"
    text += 'rel : to = <{ 3 / 4 }> : pat=< refl=true, rots=all, els=[ ! #{} ] >:comment="x"'
    features = parse_features(text)
    assert list(map(str, features)) == ["PassMove", 'rel:to=<{-1/4}>:pat=<els=[!#{}]>:comment="x"']


def test_symmetry_limits_print_as_ludii_reads_them():
    feature = Feature(target=(), reflect=False, rotations=(Fraction(0), -QUARTER))
    assert str(feature) == "rel:to=<{}>:pat=<refl=false,rots=[0.0,0.75],els=[]>"


def test_decimal_turns():
    rng = random.Random(0)
    cases = {"0.16666667": "1/6", "-0.5": "1/2", "0.333": "1/3", "0.49999997": "1/2", "2.9802322E-8": "0"}
    for denominator in range(1, 361):
        numerator = rng.choice([n for n in range(denominator) if math.gcd(n, denominator) == 1])
        cases[str(np.float32(numerator / denominator))] = str(normal_turn(Fraction(numerator, denominator)))
    for text, turn in cases.items():
        assert parse_features(f"rel:to=<{{{text}}}>:pat=<els=[]>")[0].target == (Fraction(turn),), text


def test_features_read_back_from_their_lines():
    rng = random.Random(0)
    features = tuple(random_feature(rng) for _ in range(300))
    assert parse_features("\n".join(map(str, features))) == features


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("abs:to=<3>:pat=<els=[]>", ":1: absolute features"),
        ("Intercept", "Intercept feature"),
        ("Pasmove", "'PassMove'"),
        ("rel:to=<{}>:pat=<els=[LOSO2{}]>", ":23: the line-of-sight element 'LOSO2'"),
        ("rel:to=<{}>:pat=<els=[pos4{}]>", "position element 'pos4'"),
        ("rel:to=<{}>:pat=<els=[7{}]>", "player 7"),
        ("rel:to=<{}>:pat=<els=[C251{}]>", "limit of 250"),
        ("rel:to=<{}>:pat=<els=[store{0}]>", "needs a path"),
        ("rel:to=<{}>:pat=<els=[R0{to}]>", "needs a walk"),
        ("rel:to=<{}>:pat=<els=[f{sown}]>", "starts with from, to or sow"),
        ("rel:to=<{}>:pat=<els=[f{to,1/4}]>", "a step along the track"),
        ("rel:to=<{}>:pat=<els=[I{}]>", "unknown element 'I'"),
        ("rel:too=<{}>:pat=<els=[]>", ":5: 'too' is not supported here; the nearest supported name is 'to'"),
        ("rel:to=<{}>:to=<{}>:pat=<els=[]>", "twice"),
        ("rel:to=<{}>", "no pattern"),
        ("rel:to=<{1/0}>:pat=<els=[]>", "denominator"),
        ("rel:to=<{1/361}>:pat=<els=[]>", "denominator"),
        ("rel:to=<{}>:pat=<rots=[],els=[]>", "no rotation"),
        ("rel:to=<{}>:pat=<els=[f{0}", "the line ends"),
        ("rel:to=<{}>:pat=<els=[]> 0.5", "the end of the feature"),
        ("rel:to=<{" + "0," * 32 + "0}>:pat=<els=[]>", "32 steps"),
        ("rel:to=<{}>:pat=<els=[" + "f{}," * 32 + "f{}]>", "32 elements"),
    ],
)
def test_faults_are_named_and_placed(line, message):
    with pytest.raises(LudjaxError, match=r"^f\.fs:3:") as caught:
        parse_features(f"SwapMove\n\n{line}", "f.fs")
    assert message in str(caught.value)


def test_recorded_features_print_as_recorded(reference):
    for path in (reference / "paper").glob("*.jsonl.gz"):
        with gzip.open(path, "rt") as stream:
            lines = json.loads(stream.readline())["features"]
        assert [str(feature) for feature in parse_features("\n".join(lines))] == lines
