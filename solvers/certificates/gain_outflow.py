"""Check that a maximum flow with gains takes the least from its source.

Call a node *free* if its optimal price is 0 or less. Every maximum flow fills the arcs from free nodes to the others,
and sends nothing back. The proof is a second set of prices q, which are 1 at the source and 0 at the nodes that are not
free. Let r = q(tail) - gain * q(head) for each arc that leaves a free node.

The source's outflow in any maximum flow is then sum(r * flow) over those arcs. A lower bound on it follows by taking
each arc between free nodes as full if r < 0, and as empty otherwise.
"""

from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Column
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.certificates.gain_terms import NOISE, doubles, fractions, given, shown
from netflow_cli.solvers.certificates.rejection import RejectedError


def free_nodes(optimal_prices: Column) -> Mask:
    return np.asarray(np.asarray(optimal_prices) <= 0, bool)


def check_outflow(
    problem: GeneralizedFlow, outflow: Any, tolerance: float, optimal_prices: Column, second_prices: Column | None
) -> None:
    """Check the outflow against the lower bound. The caller must have checked `optimal_prices`.

    `second_prices` has q for each free node, and then one unused entry. It is not trusted. The check is exact unless
    these prices are floats.
    """
    is_free = free_nodes(optimal_prices)
    second = given(second_prices, int(is_free.sum()) + 1, "prices for the least outflow")
    convert, noise = (doubles, NOISE) if isinstance(second, np.ndarray) else (fractions, 0)
    price, arcs = np.where(is_free, convert(second)[np.cumsum(is_free) - 1], 0), is_free[problem.tail]
    leaving, arriving = price[problem.tail[arcs]], convert(problem.gain.take(arcs)) * price[problem.head[arcs]]
    reduced, capacity = leaving - arriving, problem.capacity.take(arcs)
    full = ~is_free[problem.head[arcs]] | (reduced < -noise * abs(leaving))
    least = error = 0
    if abs(price[problem.source] - 1) <= noise and not capacity.infinite_mask()[full].any():
        terms = reduced[full] * convert(capacity.take(full))
        least, error = max(0, terms.sum()), noise * abs(terms).sum()
    if not outflow - least <= tolerance + error:
        taken, enough = (shown(float(each) if tolerance else each) for each in (outflow, least))
        raise RejectedError(f"the flow is a maximum one, but it takes {taken} from the source where {enough} is enough")
