"""Solve the independent parts of a network one by one, or side by side.

Parts are independent if they share no node, or only one. The flow that a part exchanges with the shared node is then
fixed: it is the sum of the part's supplies. So each part gets its own copy of that node, with the opposite supply. Its
potentials are then shifted to put the copy at 0. An engine's work grows faster than the network, so this saves time.

Small parts are solved together, in batches, because each call of an engine has a fixed cost.
"""

from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.threads import side_by_side
from netflow_cli.solvers.mincost.engine import Engine, Outcome
from netflow_cli.solvers.mincost.standard_form import StandardForm, standard_form
from netflow_cli.solvers.structure.kernels.passes import Passes
from netflow_cli.solvers.structure.statistics import combined

# A batch of this many arcs takes a few milliseconds, several times the fixed cost, and fits the processor's cache.
_BATCH_ARCS = 20_000
# If one part has a larger share of the network than this, copying it costs as much as the split saves.
_LARGEST_SHARE = 0.8
# The node of highest degree is found from a sample of about this many arcs.
_SAMPLED_ARCS = 50_000


class Split(NamedTuple):
    """`batch` has each node's batch, which is 0 for the shared node. `arc_counts` has the size of each batch."""

    shared: int
    batch: Indices
    arc_counts: Indices
    part_count: int


def find(form: StandardForm, passes: Passes) -> Split | None:
    """The parts that are left without the node of highest degree, unless one of them is nearly the whole."""
    if form.arc_count <= _BATCH_ARCS:
        return None
    shared = int(passes.degrees(_stride(form.arc_count)).argmax())
    part = passes.components(shared, int(_LARGEST_SHARE * form.node_count))
    if part is None:
        return None
    part[shared] = 0
    sizes = passes.arc_counts(part, form.node_count)
    # A batch ends where the running total passes a multiple of the batch size. A large part is a batch of its own.
    ends, is_large = sizes.cumsum() // _BATCH_ARCS, sizes >= _BATCH_ARCS
    is_first = np.r_[False, (np.diff(ends, prepend=0)[:-1] > 0) | is_large[1:]]
    batch = is_first.cumsum().astype(np.int32)
    arc_counts = np.bincount(batch, sizes).astype(np.int32)
    if arc_counts.max() > _LARGEST_SHARE * form.arc_count:
        return None
    return Split(shared, batch[part], arc_counts, int(np.count_nonzero(sizes)))


def _stride(arc_count: int) -> int:
    """A prime, so that the sample seldom falls in with a period in the order of the arcs."""
    return max(stride for stride in (1, 7, 23, 101) if stride == 1 or stride * _SAMPLED_ARCS <= arc_count)


def solve(form: StandardForm, split: Split, control: Control, engine: Engine) -> Outcome:
    arc_starts = np.r_[0, split.arc_counts.cumsum()]
    arcs = Passes(form, control).arcs_by_group(split.batch, arc_starts)
    nodes = np.argsort(split.batch, kind="stable")
    nodes = nodes[nodes != split.shared]
    node_starts = np.searchsorted(split.batch[nodes], np.arange(len(arc_starts)))
    # In each batch the shared node is node 0.
    number = np.zeros(form.node_count, np.int32)
    number[nodes] = 1 + np.arange(len(nodes)) - node_starts[split.batch[nodes]]
    flow = np.empty(form.arc_count, np.int64)

    def solve_batch(k: int, control: Control) -> Outcome:
        own = arcs[arc_starts[k] : arc_starts[k + 1]].astype(np.intp)
        supply = form.supply[nodes[node_starts[k] : node_starts[k + 1]]]
        tail, head = number.take(form.tail[own]), number.take(form.head[own])
        batch = standard_form(tail, head, form.capacity[own], form.cost[own], np.r_[-supply.sum(), supply])
        outcome = engine(batch, control)
        if outcome.flow is not None:
            flow[own] = outcome.flow
        return outcome._replace(flow=None)

    jobs = [partial(solve_batch, k) for k in range(len(split.arc_counts))]
    # One infeasible batch makes the whole network infeasible, so the batches after it are not solved.
    outcomes = side_by_side(jobs, control, is_last=lambda outcome: outcome.potential is None)
    stats = combined({"independent_parts": split.part_count}, *(outcome.stats for outcome in outcomes))
    arcs_solved: Counter[str] = Counter()
    for outcome, count in zip(outcomes, split.arc_counts.tolist(), strict=False):
        arcs_solved[outcome.algorithm] += count
    algorithm = arcs_solved.most_common(1)[0][0]
    if outcomes[-1].potential is None:
        return Outcome(stats, algorithm=algorithm)
    potentials = [outcome.potential for outcome in outcomes if outcome.potential is not None]
    shifted = np.concatenate([integers.minus(each[1:], each[:1]) for each in potentials])
    potential = np.zeros(form.node_count, shifted.dtype)
    potential[nodes] = shifted
    return Outcome(stats, flow, potential, algorithm=algorithm)
