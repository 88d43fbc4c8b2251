"""Reading text files, and parsing them into trees."""

import codecs
import random

import pytest

from ludjax._errors import LudjaxError, Place
from ludjax._text_files import read_text
from ludjax.language import _syntax
from ludjax.language._node import Node
from ludjax.language._syntax import indented, parse

TEXT = '(game "Caf\u00e9"\n\t(players 2))\n'


def spelt(text):
    return " ".join(map(str, parse(text, "f.lud")))


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-32")),
        *(TEXT.encode(f"utf-{bits}-{order}") for bits in (16, 32) for order in ("le", "be")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        codecs.BOM_UTF8 + TEXT.encode("cp1252"),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r")),
        TEXT.replace(" ", "\u00a0").encode(),
    ],
)
def test_a_file_reads_alike_however_it_was_saved(tmp_path, data):
    (tmp_path / "f").write_bytes(data)
    assert read_text(tmp_path / "f") == TEXT


def test_unreadable_files_are_refused(tmp_path):
    (tmp_path / "picture").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    (tmp_path / "cut").write_bytes(TEXT.encode("utf-16")[:-1])
    (tmp_path / "long").write_text("x" * 101)
    faults = {"absent": "no such file", ".": "directory", "picture": "not a text", "cut": "cut short", "long": "limit"}
    for name, message in faults.items():
        with pytest.raises(LudjaxError, match=message):
            read_text(tmp_path / name, max_bytes=100)


def test_kinds_labels_and_places():
    (node,) = parse('// note\n(a 1 -2.5 "x // y" True\n  if: (b) {c})', "f.lud")
    assert [(child.kind, child.value, child.label) for child in node.children] == [
        ("int", 1, None),
        ("float", -2.5, None),
        ("string", "x // y", None),
        ("symbol", "True", None),
        ("call", "b", "if"),
        ("list", None, None),
    ]
    assert node.children[4].place == Place("f.lud", 3, 3)


@pytest.mark.parametrize("head", ["<", "<=", ">", ">=", "=", "!=", "+", "-", "*", "/", "%", "^"])
def test_operators_live_beside_angle_brackets(head):
    (value,) = parse(f"<({head} <Size> 3)>")
    (call,) = value.children
    assert call.is_call(head)
    assert call.children[0].is_call(_syntax.ANGLES)


def test_ranges_expand():
    assert spelt("{2..5 9 3..1}") == "{2 3 4 5 9 3 2 1}"
    assert spelt('{"A1".."B2"}') == '{"A1" "A2" "B1" "B2"}'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a\n  (b (c)", "2:3: the '(' that opens here is never closed"),
        ("(a {b)}", "1:6: this ')' does not match the '{' opened at line 1, column 4"),
        ("(a))", "1:4: this ')' closes nothing"),
        ('(a "b)', "1:4: the string that starts here is never closed"),
        ("(a \u201cb\u201d)", "straight double quotes"),
        ("{1, 2}", "1:3: unexpected character ','"),
        ("(a if:)", "1:4: 'if:' needs a value"),
        ("(a if:at:3)", "1:4: 'if:' needs a value"),
        ("{1 .. 3}", "not a range"),
        ('{"C1".."A1"}', "not a range of sites"),
        ("{0..999999999}", "limit of 1,000"),
        ('{"A1".."Z999"}', "limit of 1,000"),
        ("1e999", "too large"),
    ],
)
def test_faults_are_placed(text, message):
    with pytest.raises(LudjaxError, match=r"^f\.lud:") as caught:
        parse(text, "f.lud")
    assert message in str(caught.value)


@pytest.mark.parametrize(("piece", "times"), [("(a ", 5_000), ("1..999 ", 1_000), ("a ", 400_000), (" ", 2**20 + 1)])
def test_limits(piece, times):
    with pytest.raises(LudjaxError, match="limit"):
        parse(piece * times)


def random_tree(rng, depth):
    place, label = Place("", 1), rng.choice([None, None, "if", "at"])
    if depth and rng.random() < 0.6:
        children = tuple(random_tree(rng, depth - 1) for _ in range(rng.randrange(6)))
        head = rng.choice([None, "move", "<", "<=", ">", "-", "/", "*"])
        return Node("call" if head else "list", head, place, children, label)
    values = {
        "int": rng.randint(-99, 99),
        "float": rng.uniform(-1, 1) * 10.0 ** rng.randint(-20, 20),
        "symbol": rng.choice(["P1", "True", "Mover"]),
        "string": rng.choice(["", 'a \\"b\\" (c', "http://x", "two\nlines"]),
    }
    kind = rng.choice(list(values))
    return Node(kind, values[kind], place, (), label)


def test_trees_read_back_from_their_text():
    rng = random.Random(0)
    for _ in range(60):
        tree = random_tree(rng, 4)
        assert parse(str(tree)) == parse(indented(tree)) == (tree,)
