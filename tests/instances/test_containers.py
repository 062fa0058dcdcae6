"""A number means the same in every container and dtype."""

import array
from collections import deque
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import netflow_cli as nf

TENTHS = [Fraction(1, 10), Fraction(7, 10), 2]
LARGE = [2**53 + 1, Fraction(1, 2), -3]
single, half = np.float32, np.float16

COLUMNS = {
    "float32 beside doubles": ([single(0.1), 0.7, 2], TENTHS),
    "float16 beside float32": ((half(0.1), single(0.7), 2), TENTHS),
    "float32 beside a fraction": ([single(0.1), Fraction(7, 10), "2"], TENTHS),
    "long double beside a double": ([0.1, np.longdouble("0.7"), 2], TENTHS),
    "deque": (deque([single(0.1), 0.7, 2]), TENTHS),
    "float16 array": (np.array([0.1, 0.7, 2], half), TENTHS),
    "swapped float32": (np.array([0.1, 0.7, 2], ">f4"), TENTHS),
    "objects": (np.array([single(0.1), Decimal("0.7"), np.int8(2)], object), TENTHS),
    "array module": (array.array("f", [0.1, 0.7, 2]), TENTHS),
    "nullable Series": (pd.Series([0.1, 0.7, 2], dtype="Float32"), TENTHS),
    "Arrow Series": (pd.Series([0.1, 0.7, 2], dtype="float32[pyarrow]"), TENTHS),
    "categories": (pd.Series([0.1, 0.7, 2], dtype="float32").astype("category"), TENTHS),
    "polars": (pl.Series([0.1, 0.7, 2.0], dtype=pl.Float32), TENTHS),
    "Arrow": (pa.array([0.1, 0.7, 2], pa.float32()), TENTHS),
    "int beside a float": ([2**53 + 1, 0.5, -3], LARGE),
    "int64 beside a float": ([np.int64(2**53 + 1), 0.5, -3], LARGE),
    "uint64 beside a float32": ([np.uint64(2**53 + 1), single(0.5), -3], LARGE),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_as_a_column_and_as_a_row_of_a_matrix(name):
    values, meant = COLUMNS[name]
    assert nf.MinCostFlow(tail=[0] * 3, head=[1] * 3, cost=values).cost.tolist() == meant
    problem = nf.Assignment.from_matrix([values, [0.3, 9.5, 9.5]])
    assert problem.cost.tolist() == [*meant, Fraction(3, 10), 9.5, 9.5]
    assert nf.solve(problem, check=True).value == min(meant[1:]) + Fraction(3, 10)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_with_columns_of_several_dtypes(frame):
    columns = {"a": np.array([0.1], single), "b": np.array([2**53 + 1]), "c": np.array([0.7])}
    assert nf.Assignment.from_matrix(frame(columns)).cost.tolist() == [Fraction(1, 10), 2**53 + 1, Fraction(7, 10)]


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "bsr", "dia"])
def test_a_stored_zero_is_an_allowed_pair(layout):
    listed = sparse.coo_array(([0, 0, 5], ([0, 1, 0], [0, 1, 1])), (2, 2))
    matrix = sparse.dia_array(([[0, 0], [9, 5]], [0, 1]), (2, 2)) if layout == "dia" else listed.asformat(layout)
    solution = nf.solve(nf.Assignment.from_matrix(matrix))
    assert solution.value == 0 and solution.matrix().toarray().tolist() == [[1, 0], [0, 1]]
