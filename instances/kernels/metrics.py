"""The costs of listed pairs of points."""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.instances.kernels.arrays import Rows, data_of, row_at, rows_of
from cython.cimports.netflow_cli.instances.kernels.metrics import RADIUS, pair_cost

EARTH_RADIUS = RADIUS


def pair_costs(metric: cython.int, x: Any, y: Any, rows: Any, columns: Any) -> Any:
    """The cost from x[rows[i]] to y[columns[i]], for each i. All arrays are contiguous, and the indices in range."""
    count: cython.Py_ssize_t = len(rows)
    dimension: cython.int = x.shape[1]
    costs = np.empty(count)
    cost: cython.p_double = cython.cast(cython.p_double, data_of(costs))
    first_x: cython.p_double = cython.cast(cython.p_double, data_of(x))
    first_y: cython.p_double = cython.cast(cython.p_double, data_of(y))
    row: Rows = rows_of(rows)
    column: Rows = rows_of(columns)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(count):
            cost[i] = pair_cost(
                metric, first_x + row_at(row, i) * dimension, first_y + row_at(column, i) * dimension, dimension
            )
    return costs
