"""Columns of floats and long decimals, against plain Fractions."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.decimals import DOWN, NEAREST, UP, from_text
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from tests.support.reals import KINDS, fractions


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_float_is_the_decimal_that_it_prints_as(dtype):
    info = np.finfo(dtype)
    random = np.random.default_rng(1).integers(0, 256, 8000 * info.bits // 8, np.uint8).view(dtype)
    twos = np.ldexp(dtype(1), np.arange(info.minexp - info.nmant, info.maxexp))
    tens = np.array([f"1e{k}" for k in range(-38, 39)]).astype(dtype)
    edges = np.r_[twos, tens, np.arange(200, dtype=dtype) * info.smallest_subnormal]
    values = np.r_[random[np.isfinite(random)], edges, np.nextafter(edges, dtype(0)), np.nextafter(edges, info.max)]
    column = Rationals.of(values)
    assert column.tolist() == fractions(values)
    normal = abs(values) >= info.smallest_normal
    assert np.array_equal(column.decimals.entries().floats().astype(dtype)[normal], values[normal])


@pytest.mark.parametrize("first", KINDS)
@pytest.mark.parametrize("second", ["uniform", "wild", "long", "whole", "thirds"])
def test_arithmetic_agrees_with_fractions(first, second):
    rng = np.random.default_rng(2)
    given = [KINDS[kind](rng, 40) for kind in (first, second)]
    (a, b), (x, y) = map(Rationals.of, given), map(fractions, given)
    tail, head = rng.integers(0, 40, (2, 40), np.int32)
    mask = tail < head
    assert a.plus(b).minus(a).tolist() == y
    assert a.minus(b).tolist() == [p - q for p, q in zip(x, y)]
    assert (-a).plus(b.take(slice(1))).tolist() == [y[0] - p for p in x]
    assert a.below(b).tolist() == [p < q for p, q in zip(x, y)]
    assert not a.plus(b).minus(b).below(a).any()
    assert (a.total(), a.minus(b).dot(b)) == (sum(x), sum((p - q) * q for p, q in zip(x, y)))
    assert a.extremes() == (min(x), max(x))
    assert Rationals.concatenate(a, b).tolist() == x + y
    assert Rationals.where(mask, a, b).tolist() == [p if m else q for m, p, q in zip(mask, x, y)]
    reduced = [c + y[t] - y[h] for c, t, h in zip(x, tail, head)]
    assert a.reduced(b, tail, head).tolist() == reduced
    assert a.reduced_signs(b, tail, head).tolist() == [(r > 0) - (r < 0) for r in reduced]
    net = [sum(f * (int(t == v) - int(h == v)) for f, t, h in zip(x, tail, head)) for v in range(40)]
    assert a.net_outflow(40, tail, head).tolist() == net
    assert a.minus(b).floats().tolist() == pytest.approx([float(p - q) for p, q in zip(x, y)], rel=1e-15, abs=0)
    scale = common_denominator(a)
    assert [Fraction(int(each), scale) for each in a.over(scale)] == x
    assert pickle.loads(pickle.dumps(a)).tolist() == x


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"thirds"}))
def test_rounding_to_units(kind):
    given = KINDS[kind](np.random.default_rng(3), 60)
    column, exact = Rationals.of(given), fractions(given)
    decimals = Rationals.concatenate(column, -column).as_decimals()
    for exponent in (-300, -25, -17, -9, -1, 0, 2, 100):
        scaled = [value / Fraction(10) ** exponent for value in exact + [-value for value in exact]]
        rules = {DOWN: math.floor, UP: math.ceil, NEAREST: lambda v: int(v + Fraction(1 if v > 0 else -1, 2))}
        for direction, rule in rules.items():
            for limit in (1000, 10**18):
                expected = [max(-limit, min(rule(value), limit)) for value in scaled]
                assert decimals.to_units(exponent, direction, limit).tolist() == expected


def test_texts_are_read_in_bulk_and_the_rest_is_named():
    good = ["1", "-0.50", "+.5e3", "7.", "1E-200", "0" * 30 + "12", "-1234567890123456789012345.678901234567890123e-7"]
    bad = ["", ".", "-", "1e", "1e+", "1.2.3", "1/3", "inf", " 1", "1e99999", "1,5", "e5"]
    ends = np.cumsum([len(word) for word in good + bad])
    column, others = from_text("".join(good + bad).encode(), np.r_[0, ends[:-1]], ends, 10_000)
    assert column.tolist() == [Fraction(Decimal(word)) for word in good] + [0] * len(bad)
    assert others == list(range(len(good), len(ends)))


def test_infinity_and_faults():
    column = Rationals.of([math.pi, math.inf, 0])
    assert (column.tolist()[1:], column.signs().tolist()) == ([math.inf, 0], [1, 1, 0])
    assert column.minus(Rationals.of([1])).tolist()[1:] == [math.inf, -1]
    assert column.with_infinite(np.array([True, False, False])).total() == 0
    for value, message in ((math.nan, r"cost\[1\]: 'nan' is not"), (-math.inf, r"cost\[1\] cannot be minus")):
        with pytest.raises(InputError, match=message):
            Rationals.of(np.array([math.pi, value]), "cost")


def test_which_entries_count_as_rounded():
    values = [1 / 3, 0.5, 1e15 + 1, 0.12345678901234, 0.123456789012345, 1e-200, 0]
    expected = [True, False, False, False, True, False, False]
    assert Rationals.of(values).rounded_mask().tolist() == expected
    assert Rationals.of([*values, Fraction(1, 3)]).rounded_mask().tolist() == [*expected, False]
    assert Rationals.of(np.array([0.5, 3], np.float32)).rounded_mask().tolist() == [True, False]
