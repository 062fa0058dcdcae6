"""The floating-point run of the generalized network simplex: from a start to a basis that looks final.

At first, an artificial arc supplies or absorbs flow at a cost close to the estimated price of its node. That keeps the
first pivots from undoing a good start. The penalty on artificial arcs grows for as long as they carry flow. In the end
only they have a cost, which is the classic phase 1.
"""

import math
from collections import Counter

import numpy as np

from netflow_cli.instances.answers.solution import Status
from netflow_cli.instances.numbers.scalars import Exact
from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.gains.columns import Floats
from netflow_cli.solvers.gains.simplex.basis import Basis, ray_of
from netflow_cli.solvers.gains.simplex.crash import Start, price_scale
from netflow_cli.solvers.gains.simplex.kernels import pivoting
from netflow_cli.solvers.gains.simplex.program import Program

# Slow growth moves the prices gently, at the cost of one pass over the arcs for each step. Going straight to phase 1
# would double the work of a run without the crash start.
_PENALTY_GROWTH = 4
# Penalties are kept between these multiples of a typical cost. A smaller penalty would be lost in the rounding error of
# the costs, and with a larger one the costs would be lost.
_LEAST_PENALTY, _MOST_PENALTY = 1e-4, 1e6
# These limits are many times what a run needs. A run that exceeds them is cycling because of rounding error.
_MOST_PIVOTS_PER_ARC, _MOST_STOPS = 100, 100

_STATISTICS = ("pivots", "degenerate_pivots", "bound_flips", "price_updates", "arcs_priced")


class Attempt:
    """The result of the floating-point run: the last basis, and Farkas prices if the problem seems infeasible.

    Only `ray` has been proved.
    """

    def __init__(
        self,
        problem: GeneralizedMinCostFlow,
        program: Program,
        start: Start,
        stats: Counter[str],
        control: Control,
        pivot_limit: int | None = None,
    ) -> None:
        self._problem, self._program, self._stats, self._counted = problem, program, stats, Counter[str]()
        self._simplex = simplex = pivoting.Simplex(program, start.flow, control)
        self.ray: dict[int, Exact] = {}
        simplex.build_basis(start.basic_arcs(program))
        usual_limit = _MOST_PIVOTS_PER_ARC * (problem.arc_count + problem.node_count)
        status = self._optimize(start, pivot_limit or usual_limit, control)
        self.seems_optimal = status == "optimal"
        self.basis = self._read_basis()
        self.flow, self.price = simplex.flows(), simplex.prices
        self.farkas: Floats | None = self.price if status == "infeasible" else None

    def polished_basis(self) -> Basis:
        """The start for exact arithmetic. Gains near 1 leave many tiny improvements, which are cheaper to make here."""
        if not self.seems_optimal:
            return self.basis
        zeros = np.zeros(len(self._program.supply))
        self._simplex.sharpen()
        self._simplex.set_costs(1, zeros, 0)
        self._simplex.run(len(zeros))
        return self._read_basis()

    def _read_basis(self) -> Basis:
        """This also brings the statistics up to date."""
        simplex, program = self._simplex, self._program
        counts = {name: getattr(simplex, name) for name in _STATISTICS}
        self._stats.update({name: count - self._counted[name] for name, count in counts.items()})
        self._counted = Counter(counts)
        at_capacity = (simplex.flows() == program.upper) & (program.lower < program.upper)
        return Basis._make((*simplex.structure(), at_capacity))

    def _optimize(self, start: Start, pivot_limit: int, control: Control) -> Status:
        simplex, program = self._simplex, self._program
        zeros, scale = np.zeros_like(start.price), price_scale(program)
        penalty = max(start.doubt, _LEAST_PENALTY * scale)
        stops = 0
        while stops < _MOST_STOPS and simplex.pivots <= pivot_limit:
            control.progress(f"{simplex.pivots:,} pivots")
            self._stats["recomputations"] += 1
            feasible = simplex.recompute_flows() == 0
            if feasible and self.ray:
                return "unbounded"
            if feasible:
                simplex.set_costs(1, zeros, 0)
            elif penalty < math.inf:
                simplex.set_costs(1, start.price, penalty)
            else:
                simplex.set_costs(0, zeros, 1)
            pivots = simplex.pivots
            # Recomputing the flows after about one pivot for each node costs a few per cent of the time.
            ending = simplex.run(len(zeros) + 1)
            if ending == pivoting.PAUSED:
                continue
            stops += 1
            if ending == pivoting.UNBOUNDED and not self.ray:
                self.ray = ray_of(self._problem, self._read_basis(), simplex.entering, control)
            # Only a verdict reached on freshly computed flows stands.
            if simplex.pivots == pivots and feasible:
                return "optimal" if ending == pivoting.OPTIMAL else "unbounded"
            if simplex.pivots == pivots and penalty == math.inf:
                return "infeasible"
            if self.ray:  # costs no longer matter
                penalty = math.inf
            elif not feasible:
                penalty = penalty * _PENALTY_GROWTH if penalty < _MOST_PENALTY * scale else math.inf
        return "unknown"
