"""The network simplex on a dense matrix: the most that can be delivered, at the least cost, with exact prices.

Supply that stays unsent, or demand that stays unmet, costs a penalty for each unit. The penalty is raised as long as
both remain and an allowed pair could carry more. When no pair could, the nodes on the side of the unsent supply form a
cut, which proves that no more can be delivered. With a penalty of 0, the method delivers only what makes a profit, and
leaves out what would merely cost nothing.

Beside the matrix, which is never copied, it takes a few hundred bytes for each row and column.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.deferred import InWords, Scattered
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Exact, ratio
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.matrices.kernels.basis import total_of, words_of_floats
from netflow_cli.solvers.matrices.kernels.simplex import MatrixSimplex

NAME = "matrix-simplex"
# The first penalty is estimated from a sample of about _SAMPLED rows and as many columns. It is least + _QUARTILES *
# (lower quartile - least). That is high enough for most problems, and it is not affected if most costs are huge numbers
# that stand for forbidden pairs.
_SAMPLED = 16
_QUARTILES = 16
# A matrix is tall if it has this many rows for each column. Most rows are then leaves of the tree, and it pays to keep
# them out of the preorder.
TALL = 4
# With this many rows that carry flow for each column, the long side should be the rows, even if the entries of a row
# are then not adjacent in memory. With fewer, reading a large matrix that way takes longer than it saves.
_VERY_TALL = 16
# The sweeps change from floating point to exact arithmetic once one makes at most a pivot for every so many nodes.
_NODES_PER_LAST_PIVOT = 64


# Whole numbers of any length, each a row of 64-bit words.
Words = NDArray[np.uint64]


class Amounts(NamedTuple):
    """The supplies and then the demands, and the total of each, over one denominator."""

    words: Words
    offered: int
    wanted: int
    scale: int


class Delivery(NamedTuple):
    """`delivered` is over the scale of the amounts. The nodes are the rows, and then the columns."""

    value: Exact
    delivered: int
    flows: Rationals
    leftovers: Rationals
    potentials: Rationals
    cut: Mask | None
    stats: dict[str, int | float]


def amounts_of(supply: Rationals, rows: int) -> Amounts | None:
    """None if a row has a demand, or a column a supply."""
    signs = supply.signs()
    if np.count_nonzero(signs[:rows] < 0) or np.count_nonzero(signs[rows:] > 0):
        return None
    if supply.decimals is not None and supply.decimals.values.dtype.kind == "f":
        words, places = words_of_floats(supply.decimals.values)
        scale = 10**places
    else:
        scale = common_denominator(supply)
        words = words_of(supply.over(scale))
    return Amounts(words, total_of(words[:rows]), total_of(words[rows:]), scale)


def words_of(units: Integers) -> Words:
    """The absolute values of whole numbers, as words."""
    width = integers.magnitude(units).bit_length() // 64 + 1
    sizes = np.abs(units if width == 1 else units.astype(object))
    parts = [sizes] if width == 1 else [sizes >> 64 * k & 2**64 - 1 for k in range(width)]
    return np.array(parts, np.uint64).T.copy()


def deliver(
    matrix: NDArray[Any], amounts: Amounts, control: Control, *, maximize: bool, only_what_pays: bool
) -> Delivery | None:
    """None if the costs are too large for floating point."""
    (rows, columns), (words, offered, wanted, scale) = matrix.shape, amounts
    if transposed := _is_better_transposed(matrix, offered, wanted):
        matrix, words, offered, wanted = matrix.T, np.concatenate((words[rows:], words[:rows])), wanted, offered
    is_tall, few_pivots = len(matrix) >= TALL * matrix.shape[1], (rows + columns) // _NODES_PER_LAST_PIVOT
    kernel = MatrixSimplex(matrix, maximize, words, (offered, wanted), is_tall, control)
    if only_what_pays:
        kernel.approach(0, few_pivots)
        kernel.finish(deliver_least=True)
        cut, rises = None, 0
    else:
        cut, rises = _raise_penalty(kernel, *_first_penalty(matrix, maximize), few_pivots)
    if kernel.out_of_range:
        return None
    cells, flows, leftovers = kernel.flows(*((1, columns) if transposed else (columns, 1)))
    (prices, cost), unit = kernel.prices(), 10**-kernel.exponent
    if transposed:
        leftovers, prices = (np.concatenate((each[columns:], each[:columns])) for each in (leftovers, prices))
        cut = None if cut is None else ~np.roll(cut, rows)
    stats = {
        "pivots": kernel.pivots,
        "degenerate_pivots": kernel.degenerate_pivots,
        "sweeps": kernel.sweeps,
        "exact_sweeps": kernel.exact_sweeps,
        "exactly_priced_arcs": kernel.exact_cells,
        "penalty_rises": rises,
    }
    return Delivery(
        ratio(-cost if maximize else cost, scale * unit),
        total_of(flows),
        Scattered(rows * columns, cells, InWords(flows, scale)),
        InWords(leftovers, scale),
        InWords(prices, unit, negated=transposed != maximize),
        cut,
        stats,
    )


def _is_better_transposed(matrix: NDArray[Any], offered: int, wanted: int) -> bool:
    """Whether to solve the transposed matrix.

    The kernel reads row by row, which is fastest if a row is contiguous in memory. But if one side is far longer than
    the other, and most of it carries flow, that side should be the rows.
    """
    (rows, columns), delivered = matrix.shape, min(offered, wanted)
    if rows * delivered > _VERY_TALL * columns * offered:
        return False
    if columns * delivered > _VERY_TALL * rows * wanted:
        return True
    return abs(matrix.strides[0]) < abs(matrix.strides[1])


def _first_penalty(matrix: NDArray[Any], maximize: bool) -> tuple[float, float]:
    """A low cost, and how far above it the penalty starts."""
    rows, columns = matrix.shape
    sample = matrix[:: rows // _SAMPLED | 1, :: columns // _SAMPLED | 1].astype(np.float64).ravel()
    sample = sample[np.isfinite(sample)]
    if not len(sample):
        return 0, 1
    sample.sort()
    sample = -sample[::-1] if maximize else sample
    low, quartile = float(sample[0]), float(sample[len(sample) // 4])
    return low, _QUARTILES * (quartile - low) or abs(low) or 1


def _raise_penalty(kernel: Any, low: float, margin: float, few_pivots: int) -> tuple[Mask | None, int]:
    """Solve, and give the cut, if one is needed, and the number of rises."""
    # A margin that is lost in the last digits of the costs would not tell them apart from the penalty.
    margin, rises = max(margin, abs(low) / 1024), 0
    while True:
        # A whole penalty keeps the prices of whole costs whole.
        penalty = low + margin
        kernel.approach(float(math.ceil(penalty)) if 1 <= margin < 2**53 else penalty, few_pivots)
        cut = kernel.stranded()
        exit_cost = math.inf if cut is None else kernel.cheapest_exit(cut)
        if exit_cost == math.inf:
            kernel.finish()
            cut = kernel.stranded()
            exit_cost = math.inf if cut is None else kernel.cheapest_exit(cut)
        if exit_cost == math.inf or kernel.out_of_range:
            return cut, rises
        margin, rises = max(4 * margin, 2 * (exit_cost - low)), rises + 1
