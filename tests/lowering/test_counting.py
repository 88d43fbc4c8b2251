"""Arithmetic on planes and on bytes, against plain lists. Wires of constants work out their own values."""

import random
import types

import pytest

from ludjax.circuits._wire import constant
from ludjax.lowering import _bytes, _planes
from ludjax.lowering._bits import Bits, mask_of, members

WIDTH = 5


def planes_of(numbers):
    return tuple(
        Bits.fixed(mask_of(i for i, n in enumerate(numbers) if n >> b & 1), len(numbers) // 64) for b in range(WIDTH)
    )


def bits(number):
    return _planes.binary(constant(number), WIDTH)


@pytest.mark.parametrize("number", [-9, -1, 0, 1, 6, 13])
def test_planes_are_raised_and_compared(number):
    rng = random.Random(number)
    numbers, places = [rng.randrange(9, 19) for _ in range(128)], rng.sample(range(128), 50)
    sites, bound = Bits.fixed(mask_of(places), 2), number + 9
    assert _planes.raised(planes_of(numbers), sites, bits(number)) == planes_of(
        [n + number * (i in places) for i, n in enumerate(numbers)]
    )
    fewer = _planes.fewer(planes_of(numbers), sites, bits(bound))
    assert members(fewer.value) == [i for i in sorted(places) if numbers[i] < bound]


@pytest.mark.parametrize("index", [-1, 0, 30, 63, 64, 65, 127, 128, 191, 192])
def test_a_number_is_inserted_and_deleted_across_words(index):
    numbers, is_inside = random.Random(index).choices(range(32), k=192), 0 <= index < 192
    longer = [*numbers[:index], 21, *numbers[index:-1]] if is_inside else numbers
    shorter = [*numbers[:index], *numbers[index + 1 :], 0] if is_inside else numbers
    assert _planes.inserted(planes_of(numbers), constant(index), bits(21)) == planes_of(longer)
    assert _planes.deleted(planes_of(numbers), constant(index)) == planes_of(shorter)


@pytest.mark.parametrize("numbers", [[127] + [0] * 19, [0] * 19 + [127], [3, 0, 11, 7, 1] * 4])
def test_bytes_are_summed_compared_and_raised(numbers):
    space, places = types.SimpleNamespace(bit_of=range(20)), [0, 7, 8, 13, 19]
    words, sites = _bytes.fixed(space, numbers), Bits.fixed(mask_of(places), 1)
    assert _bytes.total(words, sites).value == sum(numbers[i] for i in places)
    for bound in (1, 7, 127, 128):
        assert members(_bytes.at_least(words, constant(bound)).value) == [
            i for i, n in enumerate(numbers) if n >= bound
        ]
    assert members(_bytes.plane(words, 1).value) == [i for i, n in enumerate(numbers) if n & 2]
    lowered = _bytes.raised(_bytes.written(words, sites, constant(5)), sites, constant(-2))
    assert lowered == _bytes.fixed(space, [3 if i in places else n for i, n in enumerate(numbers)])
