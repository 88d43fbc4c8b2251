import concurrent.futures
import random
import sys

import jax
import numpy as np
import pytest
from helpers_flow import as_python

from ludjax.circuits import _wire
from ludjax.circuits._emit import run
from ludjax.circuits._flattening import flattened
from ludjax.circuits._flow import Binder, cast, loop, when
from ludjax.circuits._operations import DTYPES
from ludjax.circuits._random import draw
from ludjax.circuits._wire import WIDTH, constant, select, shift
from ludjax.core._terms import term_of
from ludjax.lowering._bits import Bits, Lanes, members


def variable(type, possible=None):
    return Binder().variable(0, type, possible)


def wrapped(value, type):
    value = int(value) & (1 << WIDTH[type]) - 1
    return value - (1 << 32) if type == "int" and value >> 31 else value


def evaluate(outputs, inputs):
    return as_python(list(outputs), list(inputs))(*inputs.values())


FULL, MASK = (1 << 64) - 1, 0x00FF_F0F0_0FF0_FF01
INPUTS = (variable("u64"), variable("u64", MASK), variable("int"), variable("bool"))
NUM_CASES = 40


def random_inputs(rng):
    """Return a column of values for each input."""
    words = [0, FULL, 1 << 63, 1 << 31, *(rng.getrandbits(64) for _ in range(NUM_CASES - 4))]
    numbers = [-1, 0, 31, 32, 63, 64, *(rng.randrange(-70, 130) for _ in range(NUM_CASES - 6))]
    return [words, [rng.getrandbits(64) & MASK for _ in words], numbers, [rng.randrange(2) for _ in words]]


def traced(outputs, variables, columns, wide):
    """Return the columns of `outputs`, as XLA computes them."""

    def given(wire, column):
        if wire.type == "u64" and not wide:
            return tuple(np.array([value >> low & 0xFFFFFFFF for value in column], np.uint32) for low in (0, 32))
        return np.array(column, DTYPES[wire.type])

    def joined(result):
        if isinstance(result, tuple):
            return [int(low) | int(high) << 32 for low, high in zip(*map(np.asarray, result), strict=True)]
        return list(map(int, np.asarray(result)))

    with jax.enable_x64(wide):
        function = jax.jit(jax.vmap(lambda *row: run(outputs, dict(zip(variables, row, strict=True)), wide=wide)))
        return list(map(joined, function(*map(given, variables, columns))))


def random_circuit(rng, columns, size):
    """Return wires, each with the column that plain arithmetic gives for it without any folding."""
    pool = list(zip(INPUTS, columns, strict=True))
    for type, values in (("u64", (0, FULL, MASK, ~MASK, 0xFFFF << 24)), ("int", (0, 1, -3)), ("bool", (0, 1))):
        pool += [(constant(value, type), [wrapped(value, type)] * NUM_CASES) for value in values]
    table = [rng.getrandbits(64) for _ in range(8)]
    for _ in range(size):
        any_type, places = rng.choice(["u64", "u64", "bool"]), rng.choice([-63, -33, -32, -7, -1, 1, 9, 31, 32, 40])
        types, build, compute = rng.choice(
            [
                ((any_type,) * 2, lambda a, b: a & b, lambda a, b: a & b),
                ((any_type,) * 2, lambda a, b: a | b, lambda a, b: a | b),
                ((any_type,) * 2, lambda a, b: a ^ b, lambda a, b: a ^ b),
                ((any_type,), lambda a: ~a, lambda a: ~a),
                (("u64",), lambda a, k=places: shift(a, k), lambda a, k=places: a << k if k > 0 else a >> -k),
                (("u64",), _wire.count, int.bit_count),
                (("u64",) * 2, lambda a, b: a.equals(b), lambda a, b: a == b),
                (("int",) * 2, lambda a, b: a + b, lambda a, b: a + b),
                (("int",) * 2, lambda a, b: a - b, lambda a, b: a - b),
                (("int",) * 2, lambda a, b: a * b, lambda a, b: a * b),
                (("int",) * 2, lambda a, b: a.below(b), lambda a, b: a < b),
                (("int",), lambda n: _wire.single_bit(n, "u64"), lambda n: 1 << n if 0 <= n < 64 else 0),
                (("int",), lambda n: _wire.lookup(table, n & 7, "u64"), lambda n: table[n & 7]),
                (("bool", any_type, any_type), select, lambda c, a, b: a if c else b),
                (("bool", "int", "int"), select, lambda c, a, b: a if c else b),
            ]
        )
        wires, args = zip(*(rng.choice([e for e in pool if e[0].type == type]) for type in types), strict=True)
        wire = build(*wires)
        pool.append((wire, [wrapped(value, wire.type) for value in map(compute, *args)]))
    return pool


def test_folding_keeps_the_meaning():
    rng = random.Random(0)
    for _ in range(30):
        columns = random_inputs(rng)
        wires, expected = zip(*random_circuit(rng, columns, 150), strict=True)
        rows = map(as_python(list(wires), INPUTS), *columns)
        assert list(map(list, zip(*rows, strict=True))) == list(expected)
        for wire, column in zip(wires, expected, strict=True):
            assert wire.type == "int" or not any(value & ~wire.possible for value in column)


def test_words_are_added_and_multiplied_without_64_bits():
    (a, b, number, _), columns = INPUTS, random_inputs(random.Random(2))
    rows = [(x + y & FULL, x * y & FULL, n & FULL, wrapped(x, "int")) for x, y, n, _ in zip(*columns, strict=True)]
    outputs = [a + b, a * b, cast(number, "u64"), cast(a, "int")]
    assert traced(outputs, INPUTS, columns, False) == list(map(list, zip(*rows, strict=True)))


def test_flattening_drops_small_branches_and_keeps_the_meaning():
    (word, other, number, flag), columns = INPUTS, random_inputs(random.Random(3))

    def stirred(words):
        for places in range(1, 30):
            words = [words[0] ^ shift(words[1], places), words[1] + shift(words[0], -places)]
        return words

    def nested(words):
        first, second = when(number.below(40), words, stirred)
        return [first, second ^ word]

    outputs = when(flag, [word, other], nested, cheap=0)
    flat = flattened(outputs)
    assert [sum(wire.op == "branch" for wire in _wire.ordered(own)) for own in (outputs, flat)] == [2, 1]
    assert list(map(as_python(flat, INPUTS), *columns)) == list(map(as_python(outputs, INPUTS), *columns))


@pytest.mark.parametrize("wide", [True, False])
def test_xla_agrees_with_plain_integers(wide):
    rng = random.Random(1)
    columns = random_inputs(rng)
    changing = {wire: column for wire, column in random_circuit(rng, columns, 160) if wire.args}
    assert len({wire.op for wire in changing}) >= 12
    assert traced(list(changing), INPUTS, columns, wide) == list(changing.values())


@pytest.mark.parametrize("wide", [True, False])
def test_picking_bits_and_flooding(wide):
    rng = random.Random(2)
    word, n, noise = variable("u64"), INPUTS[2], variable("u32")
    words = [FULL, 1, 1 << 63, 0xFFFFFFFF, *(rng.getrandbits(64) | 1 << rng.randrange(64) for _ in range(60))]
    ranks = [rng.randrange(value.bit_count()) for value in words]
    noises = [0, 0xFFFFFFFF, *(rng.getrandbits(32) for _ in words[2:])]
    bit = _wire.nth_bit(word, n)
    run_above, _ = loop(
        (_wire.single_bit(bit, "u64"), constant(0, "u64")),
        lambda pair: ~pair[0].equals(pair[1]),
        lambda pair: (pair[0] | shift(pair[0], 1) & word, pair[0]),
    )
    outputs = [bit, _wire.random_below(n * 999, noise), _wire.if_negative(n - 9, word, ~word), run_above]
    bits, below, blended, runs = traced(outputs, (word, n, noise), (words, ranks, noises), wide)
    assert bits == [members(value)[rank] for value, rank in zip(words, ranks, strict=True)]
    assert below == [rank * 999 * value >> 32 for rank, value in zip(ranks, noises, strict=True)]
    assert blended == [value if rank < 9 else FULL ^ value for value, rank in zip(words, ranks, strict=True)]
    assert runs == [value & ~(value + (1 << low)) for value, low in zip(words, bits, strict=True)]


def test_sets_of_several_words():
    rng, size = random.Random(3), 192
    sites = Bits(tuple(variable("u64") for _ in range(3)))
    for _ in range(30):
        mask, places = rng.getrandbits(size) | rng.getrandbits(size), rng.randrange(-size, size)
        inputs = {word: mask >> 64 * index & FULL for index, word in enumerate(sites.words)}
        offsets = [0, *sorted(rng.sample(range(1, 90), rng.randrange(5)))]
        pairs = tuple((lane, rng.randrange(size)) for lane in rng.sample(range(size), 20))
        results = (sites.shifted(places), sites.all_at(offsets), Lanes(pairs).pull(sites))
        shifted, runs, pulled = (
            {64 * index + bit for index, word in enumerate(evaluate(bits.words, inputs)) for bit in members(word)}
            for bits in results
        )
        inside = set(members(mask))
        assert shifted == {bit + places for bit in inside} & set(range(size))
        assert runs == {bit for bit in inside if all(bit + offset in inside for offset in offsets)}
        assert pulled == {lane for lane, site in pairs if site in inside}


@pytest.mark.parametrize("dtype", [np.uint32, np.uint64])
def test_successive_draws_are_even_and_independent(dtype):
    with jax.enable_x64(True):
        noise = np.asarray(jax.lax.scan(lambda generator, _: draw(generator), dtype(1), length=64_000)[1]) >> 29
    counts = np.bincount((noise[::2] * 8 + noise[1::2]).astype(int), minlength=64)
    assert ((counts - 500) ** 2 / 500).sum() < 110  # chi-squared with 63 degrees of freedom


@pytest.mark.parametrize("make", [lambda n: INPUTS[2] + n, lambda n: term_of(frozenset([n]))], ids=["wires", "terms"])
def test_threads_that_build_the_same_thing_get_one_object(make):
    interval, numbers = sys.getswitchinterval(), range(10**6, 10**6 + 10_000)
    sys.setswitchinterval(1e-6)
    try:
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda _: [(own := make(n), own.free) for n in numbers], range(4)))
    finally:
        sys.setswitchinterval(interval)
    assert all(a[0] is b[0] for other in found for a, b in zip(found[0], other, strict=True))
