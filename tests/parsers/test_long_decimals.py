"""Long decimals pass through the compiled reader and writer unchanged."""

import io
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.parsers.text.printing import write_rows
from netflow_cli.parsers.text.rows import InputField
from tests.support.reals import KINDS, fractions


def read_costs(tmp_path, words):
    path = tmp_path / "costs.min"
    path.write_text(f"p min 2 {len(words)}\n" + "".join(f"a 1 2 0 1 {word}\n" for word in words))
    return nf.read(path).cost


@pytest.mark.parametrize("kind", KINDS)
def test_a_column_is_written_as_each_number_would_be_and_read_back(kind, tmp_path):
    column = Rationals.of(KINDS[kind](np.random.default_rng(1), 300))
    column = Rationals.concatenate(column, -column, column.minus(column.take(slice(None, None, -1))))
    stream = io.BytesIO()
    write_rows(stream, column, "\n")
    words = stream.getvalue().decode().split()
    assert words == list(map(format_number, column))
    assert read_costs(tmp_path, words).tolist() == column.tolist()


def test_only_the_first_long_decimal_is_left_to_python(tmp_path, monkeypatch):
    values = KINDS["wild"](np.random.default_rng(2), 200) * np.tile([1, -1], 100)
    parsed, parse = [], InputField.parse
    monkeypatch.setattr(InputField, "parse", lambda field, *given: parsed.append(field) or parse(field, *given))
    assert read_costs(tmp_path, values.tolist()).tolist() == fractions(values)
    assert len(parsed) < 10


def test_a_decimal_that_python_has_reduced_stays_a_decimal(tmp_path):
    words = ["0.25", "1e-30", "1234.5678901234565"]
    column = read_costs(tmp_path, words)
    assert column.decimals.tolist() == list(map(Fraction, words))


def test_fractions_beside_long_decimals(tmp_path):
    words = ["1e-30", "1/3", "0.12345678901234567890123", "5", f"1/{3**50}", "0e-40"]
    assert read_costs(tmp_path, words).tolist() == list(map(Fraction, words))


@pytest.mark.parametrize("word", ["1.2.3e-30", "1e-30x", "12345678901234567890123e", "--1e-30", "1e-30/0", "1e-10001"])
def test_a_faulty_long_number_is_named_with_its_line(tmp_path, word):
    with pytest.raises(nf.InputError, match=r"costs.min:3: "):
        read_costs(tmp_path, ["1e-30", word])
