"""The explanation of a least-cost flow, matching or tree of paths."""

from typing import Any

import numpy as np

from netflow_cli.instances.answers.explanation import ArcReport, Explanation, NodeReport
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import counted
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.solvers.analysis.explain.bottlenecks import Sides, sides_of
from netflow_cli.solvers.analysis.explain.rows import arc_reports
from netflow_cli.solvers.analysis.explain.sensitivity import Sensitivity
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.paths.search import reach
from netflow_cli.solvers.reductions.plain import Plain
from netflow_cli.solvers.reductions.to_min_cost import as_min_cost

# By default, an explanation lists at most this many arcs for each role.
SHOWN = 10
# Arcs are explained in batches of this size. At the time limit, the finished batches are kept.
_BATCH = 2000

_Priced = MinCostFlow | Assignment | ShortestPaths


def explain_optimum(problem: _Priced, solution: Solution, arcs: Indices | None, control: Control) -> Explanation:
    view = _Optimum(problem, solution, control)
    nodes = view.limits()
    if arcs is not None:
        explanation = Explanation("optimal", counted(len(arcs), "arc"), solution.value, nodes=nodes)
        explanation.arcs = rows = list[ArcReport]()
        try:
            for first in range(0, len(arcs), _BATCH):
                control.progress(f"arc {first + 1:,} of {len(arcs):,}")
                control.check()
                rows += view.reports(arcs[first : first + _BATCH], "asked")
        except TimeLimitReachedError:
            explanation.summary, explanation.complete = f"{len(rows):,} of {explanation.summary}", False
        return explanation
    own = np.arange(view.plain.arc_count) < problem.arc_count
    usable = own & ~view.unusable
    raising = np.flatnonzero(usable & view.raises)[:SHOWN].astype(np.int32)
    wide = np.r_[raising, view.sensitivity.best_to_widen(usable & ~view.raises, SHOWN)][:SHOWN]
    near = view.sensitivity.nearest_to_paying(usable & (view.plain_flows.signs() == 0), SHOWN)
    rows = view.reports(wide, "widen") + view.reports(near, "nearly pays")
    summary = f"the arc most worth widening is {problem.arc_name(wide[0])}" if len(wide) else ""
    return Explanation("optimal", summary or "no arc is worth widening on its own", solution.value, None, rows, nodes)


class _Optimum:
    """The sensitivity analysis of an optimum. `plain` has the problem's arcs first, and then the added ones."""

    def __init__(self, problem: _Priced, solution: Solution, control: Control) -> None:
        self.problem, self.flows = problem, Rationals.of(solution.flows)
        self.sign = -1 if problem.maximizes else 1
        network, self.unreached = _with_room(problem, self.flows, control)
        plain = Plain(network, self.flows)
        self.plain, self.plain_flows = plain.problem, plain.flows
        self.unusable = np.zeros(self.plain.arc_count, bool)
        forbidden = problem.forbidden
        self.unusable[: problem.arc_count] = self.unreached if forbidden is None else self.unreached | forbidden
        potentials = None
        if solution.potentials is not None and self.plain.node_count == problem.node_count:
            potentials = Rationals.of(solution.potentials).with_infinite(None)
            potentials = -potentials if self.sign < 0 else potentials
        self.sensitivity = Sensitivity(self.plain, self.plain_flows, potentials, self.unusable, control)
        self.raises = np.zeros(self.plain.arc_count, bool)
        self.delivers_most = isinstance(problem, MinCostFlow) and problem.most
        if self.delivers_most:
            self.raises = self._sides(network, control).raises(self.plain.tail, self.plain.head) & ~self.unusable

    def _sides(self, network: MinCostFlow, control: Control) -> Sides:
        sent = self.flows.net_outflow(network.node_count, network.tail, network.head)
        left = np.zeros(self.plain.node_count, np.int8)
        left[: network.node_count] = network.supply.minus(sent).signs()
        rising, falling = self.sensitivity.can_rise & ~self.unusable, self.sensitivity.can_fall
        return sides_of(self.plain.tail, self.plain.head, rising, falling, left > 0, left < 0, control)

    def reports(self, arcs: Indices, role: str) -> list[ArcReport]:
        has_room = self.sensitivity.can_rise[arcs] & ~self.unreached[arcs]
        low, high = self.sensitivity.cost_ranges(arcs, has_room)
        if self.sign < 0:
            low, high = [-cost for cost in high], [-cost for cost in low]
        worths = [
            0 if unusable else worth for worth, unusable in zip(self.sensitivity.worths(arcs), self.unusable[arcs])
        ]
        found: dict[str, list[Any]] = {"worth": worths, "cost_low": low, "cost_high": high}
        if self.delivers_most:
            found["raises"] = self.raises[arcs].tolist()
        return arc_reports(self.problem, arcs, role, self.flows, **found)

    def limits(self) -> list[NodeReport]:
        """The nodes whose capacity is worth raising, best first."""
        if (capacity := self.problem.column("node_capacity")) is None:
            return []
        nodes = np.flatnonzero(~capacity.infinite_mask())
        arcs = (self.problem.arc_count + np.arange(len(nodes))).astype(np.int32)
        found = zip(nodes.tolist(), self.sensitivity.worths(arcs), self.raises[arcs].tolist())
        return [
            NodeReport(
                self.problem.labels[node], "limit", None, capacity[node], worth, more if self.delivers_most else None
            )
            for node, worth, more in sorted(found, key=lambda each: (not each[2], -each[1]))
            if worth or more
        ]


def _with_room(problem: _Priced, flows: Rationals, control: Control) -> tuple[MinCostFlow, Mask]:
    """The problem as a min-cost problem, and the arcs that the source of a shortest-path problem cannot reach.

    Forbidden arcs keep their ends and get the cost 0, so that the cost at which they would be used can be found.
    """
    unreached = np.zeros(problem.arc_count, bool)
    if isinstance(problem, ShortestPaths):
        paths = reach(problem.node_count, problem.tail, closed(problem).head, problem.required_source(), control)
        supply = flows.net_outflow(problem.node_count, problem.tail, problem.head)
        cost = problem.length.with_infinite(None)
        network = MinCostFlow(tail=problem.tail, head=problem.head, cost=cost, supply=supply)
        return network, ~paths.reached[problem.tail]
    if problem.cost.infinite is not None:
        problem = problem.replace(cost=problem.cost.with_infinite(None))
    return as_min_cost(problem) if isinstance(problem, Assignment) else problem, unreached
