"""The traits of a min-cost network on which `auto` bases its choice of engines.

Each is computed when it is first asked for, so a choice pays only for those that it uses.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost import auction
from netflow_cli.solvers.mincost.kernels.survey import Survey
from netflow_cli.solvers.mincost.standard_form import StandardForm, is_sparse


class Row(NamedTuple):
    """A row of the table in schedules.py. It fits a network whose profile has all these traits.

    The `first` engine runs alone for the `delay`. Then the `second` gets `time_share` times as much time as the first.
    """

    traits: tuple[str, ...]
    first: str
    second: str
    delay: float
    time_share: float


class Profile:
    def __init__(self, form: StandardForm, control: Control) -> None:
        self.form, self._control = form, control

    @property
    def size(self) -> int:
        """The scale of an engine's work. A node counts as four arcs, and starting a run as 20,000."""
        return self.form.arc_count + 4 * self.form.node_count + 20_000

    @cached_property
    def is_assignment(self) -> bool:
        return auction.is_assignment(self.form)

    @property
    def is_sparse(self) -> bool:
        return is_sparse(self.form)

    @cached_property
    def has_negative_costs(self) -> bool:
        return bool(self.form.cost.min() < 0)

    @cached_property
    def has_super_terminal(self) -> bool:
        """The largest supply and the largest demand are, between them, joined to most nodes."""
        form, is_joined = self.form, np.zeros(self.form.node_count, bool)
        is_joined[form.head[form.tail == form.supply.argmax()]] = True
        is_joined[form.tail[form.head == form.supply.argmin()]] = True
        return bool(np.count_nonzero(is_joined) > 0.7 * form.node_count)

    @cached_property
    def has_few_terminals(self) -> bool:
        """At most one node in 8 has a supply or a demand.

        A super-source or super-sink stands for many terminals. So do arcs of negative cost, since they start full.
        """
        is_few = 0 < 8 * np.count_nonzero(self.form.supply) <= self.form.node_count
        return bool(is_few) and not self.has_negative_costs and not self.has_super_terminal

    @property
    def needs_few_paths(self) -> bool:
        """Sparse, so that a search is quick, and each of a few terminals needs few paths."""
        return self.is_sparse and self.has_few_terminals and self._paths_per_terminal <= 4

    @property
    def is_congested(self) -> bool:
        """Not sparse, and the flow of a few terminals must spread over many paths."""
        return not self.is_sparse and self.has_few_terminals and self._paths_per_terminal > 40

    @property
    def is_large(self) -> bool:
        """Not sparse, with few terminals among very many nodes. The simplex then moves very large subtrees."""
        return not self.is_sparse and self.form.node_count > 200_000 and self.has_few_terminals

    @cached_property
    def is_long(self) -> bool:
        """Longer than a square grid, which is at most 2 sqrt(n) arcs across. Denser networks are not searched."""
        form, side = self.form, math.isqrt(self.form.node_count)
        if form.arc_count > 12 * form.node_count or self.has_super_terminal:
            return False
        hops = Survey(form, self._control).hops(form.tail[form.arc_count // 2], True, True, 2 * side)
        return hops is not None and bool(hops.max() > 2.2 * side)

    @cached_property
    def _paths_per_terminal(self) -> float:
        """About how many paths a large supply or demand needs: its amount over the median capacity.

        The largest is left out, since it may only balance the others. Over 2 sqrt(n) terminals share their amounts out
        among each other however large the capacities are, so each unit then counts as a path.
        """
        form = self.form
        amounts = np.abs(form.supply[form.supply != 0])
        large = int(np.sort(np.r_[0, 0, amounts])[-2])
        capacities = np.sort(form.capacity[:: form.arc_count // 1000 | 1])
        median = max(1, int(capacities[len(capacities) // 2]))
        return large if len(amounts) ** 2 > 4 * form.node_count else large / median
