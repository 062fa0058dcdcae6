"""The compiled reader and writer against plain Python, on generated text."""

import contextlib
import io
import math
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number, parse_number
from netflow_cli.parsers.problems import instance_writer
from netflow_cli.parsers.solutions import solution_writer
from netflow_cli.parsers.solutions.solution_reader import read_answer
from netflow_cli.parsers.text.printing import write_rows
from tests.support.mincost import run
from tests.support.text import OF_EACH_KIND, read

fuzz = settings(max_examples=150, deadline=None, derandomize=True, database=None)

LIMITS = (10**8, 10**16, 10**18, 2**63, 10**19, 2**64)
EDGES = [sign * (limit + step) for limit in LIMITS for step in (-1, 0, 1) for sign in (1, -1)]
integers = st.integers(-999, 999) | st.integers(-(2**63), 2**63 - 1) | st.sampled_from(EDGES)
digits = st.text("0123456789", min_size=1, max_size=4) | st.text("0019", min_size=1, max_size=22)
signs = st.sampled_from(["", "", "-", "+"])
spellings = st.one_of(
    integers.map(str),
    st.builds("{}{}.{}".format, signs, digits | st.just(""), digits),
    st.builds("{}{}/{}".format, signs, digits, digits.filter(int)),
    st.builds("{}{}{}{}".format, signs, digits, st.sampled_from(["e", ".e", ".50E"]), st.integers(-25, 25)),
)
PIECES = [*"0129 \t\r\n\0.,;/-+eEpancsv\"'{}[]:#", "inf", "99999999999999999999", "\xa0", "\x85", "1e400", "null"]
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from(["", *PIECES])), min_size=1, max_size=3)


def damaged(text, changes):
    for place, length, piece in changes:
        start = int(place * len(text))
        text = text[:start] + piece.encode() + text[start + length :]
    return text


def written(writer, *args):
    stream = io.BytesIO()
    writer(*args, stream)
    return stream.getvalue()


def printed(column):
    return written(lambda stream: write_rows(stream, column, "\n")).decode().split()


INSTANCES, ANSWERS = [], []
for source, _ in OF_EACH_KIND.values():
    parsed = read(source)
    writers = (instance_writer.write_dimacs, instance_writer.write_json, instance_writer.write_csv)
    INSTANCES += [written(writer, parsed) for writer in writers]
    ANSWERS += [(parsed, written(writer, parsed, run(parsed, "auto"))) for writer in solution_writer.WRITERS.values()]


@fuzz
@given(st.lists(spellings, min_size=1, max_size=8), st.sampled_from([" ", "\t", "   "]))
def test_numbers_are_read_exactly(words, blank):
    # The first decimal of a column goes through Python, and later ones through the kernel.
    words = [*words, "0.5", *words]
    problem = read(f"p sp 2 {len(words)}\n" + "".join(f"a 1 2{blank}{word}\n" for word in words))
    assert problem.length.tolist() == [Fraction(word) for word in words]


@fuzz
@given(st.text("0123456789.-+/eEinf", min_size=1, max_size=6))
def test_the_kernel_takes_just_the_words_that_python_does(word):
    expected = found = None
    with contextlib.suppress(InputError):
        expected = value if (value := parse_number(word)) >= 0 else None if value == -math.inf else math.inf
    with contextlib.suppress(InputError):
        found = read(f"p max 2 3\nn 1 s\nn 2 t\na 1 2 0.5\na 1 2 inf\na 1 2 {word}\n").capacity[2]
    assert found == expected


@settings(fuzz, max_examples=300)
@given(st.sampled_from(INSTANCES), edits, st.booleans())
def test_a_damaged_instance_is_read_or_refused(text, changes, lenient):
    try:
        problem = read(damaged(text, changes), lenient=lenient, warn=lambda _message: None)
    except InputError as error:
        assert str(error).startswith("<stream>")
    else:
        assert all(0 <= node < problem.node_count for node in (*problem.tail, *problem.head))


@settings(fuzz, max_examples=200)
@given(st.sampled_from(ANSWERS), edits)
def test_a_damaged_solution_is_read_or_refused(answer, changes):
    problem, text = answer
    with contextlib.suppress(InputError):
        _, solution = read_answer(io.BytesIO(damaged(text, changes)), problem)
        assert solution.flows is None or len(solution.flows) == problem.arc_count


@fuzz
@given(st.binary(max_size=60), st.sampled_from([b"", b"p min 9 1\n", b"\xff\xfe", b"\x1f\x8b", b"BZh", b"tail,head\n"]))
def test_any_bytes_are_read_or_refused(data, start):
    with contextlib.suppress(InputError):
        assert read(start + data, warn=lambda _message: None).node_count <= 9


denominators = st.integers(1, 2**63 - 1) | st.builds(lambda a, b: 2**a * 5**b, st.integers(0, 62), st.integers(0, 18))


@fuzz
@given(st.lists(st.tuples(integers, denominators | st.sampled_from([1, 6, 100, 10**18])), min_size=1, max_size=5))
def test_rationals_are_written_as_python_spells_them(pairs):
    above, below = (np.array(terms, object) for terms in zip(*pairs))
    for column in (Rationals(above), Rationals(above, below), Rationals(above, below[0], np.arange(len(pairs)) == 1)):
        assert printed(column) == [format_number(value) for value in column]


def test_floats_are_written_in_their_shortest_form():
    rng = np.random.default_rng(1)
    powers = np.r_[2.0 ** np.arange(-60, 60), 10.0 ** np.arange(-20, 20)]
    values = np.r_[
        10 ** rng.uniform(-8, 17, 20_000) * rng.choice((-1, 1), 20_000),
        rng.integers(1, 10**6, 5000) / 10.0 ** rng.integers(0, 9, 5000),
        rng.integers(1, 2**53, 5000) / 2.0 ** rng.integers(1, 12, 5000),
        powers,
        np.nextafter(powers, 0),
        np.nextafter(powers, np.inf),
        [0.0, -0.0, np.inf, 5e-324, 1.7976931348623157e308],
    ]
    assert printed(values) == [format_number(value) for value in values.tolist()]
