"""Give a complete or nearly complete bipartite network to the matrix simplex, which reads no node numbers."""

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.deferred import nonzero_entries
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Outcome
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.mincost.starting_prices import PRICE_LIMIT
from netflow_cli.solvers.structure.kernels.passes import Passes

# With a lower share of the pairs joined, reading the empty cells costs more than the matrix saves.
_LEAST_DENSITY = 0.5
# Once one side is this many times the other, the network simplex is faster, as it starts from a sample of that side.
_MOST_ASPECT_RATIO = 40
# The matrix simplex reads a float as the shortest decimal that prints it. Up to this size that is exact for integers.
_LARGEST_COST = 10**15


def solve(form: StandardForm, passes: Passes, control: Control) -> Outcome | None:
    """None unless the network is bipartite and dense enough, and no capacity can bind."""
    is_source, is_sink = form.supply > 0, form.supply < 0
    rows, columns = int(np.count_nonzero(is_source)), int(np.count_nonzero(is_sink))
    if not _LEAST_DENSITY * rows * columns <= form.arc_count <= rows * columns or form.max_cost > _LARGEST_COST:
        return None
    if max(rows, columns) >= _MOST_ASPECT_RATIO * min(rows, columns):
        return None
    nodes = np.r_[np.flatnonzero(is_source), np.flatnonzero(is_sink)]
    number = np.zeros(form.node_count, np.int32)
    number[nodes] = np.r_[np.arange(rows), np.arange(columns)]
    if (matrix := passes.cost_matrix(number, rows, columns, form.max_cost)) is None:
        return None
    from netflow_cli.solvers.matrices import simplex

    words = np.abs(form.supply[nodes]).astype(np.uint64).reshape(-1, 1)
    amounts = simplex.Amounts(words, form.total_supply, form.total_supply, 1)
    found = simplex.deliver(matrix, amounts, control, maximize=False, only_what_pays=False)
    if found is None:
        return None
    stats = {"matrix_cells": rows * columns} | {name: int(count) for name, count in found.stats.items()}
    if found.delivered < form.total_supply:
        return Outcome(stats, algorithm=simplex.NAME)
    prices = integers.compact(found.potentials.numerator)
    if not found.potentials.is_integer_array or integers.magnitude(prices) > PRICE_LIMIT:
        return None
    potential = np.zeros(form.node_count, np.int64)
    potential[nodes] = prices
    # The cells in use are among the arcs of reduced cost 0.
    used_cells, amounts_sent = nonzero_entries(found.flows)
    arcs = passes.tight_arcs(potential)
    cells = number[form.tail[arcs]].astype(np.int64) * columns + number[form.head[arcs]]
    place = np.searchsorted(used_cells[:-1], cells)
    is_used = used_cells[place] == cells
    flow = np.zeros(form.arc_count, np.int64)
    flow[arcs[is_used]] = amounts_sent.over(1)[place[is_used]]
    return Outcome(stats, flow, potential, algorithm=simplex.NAME)
