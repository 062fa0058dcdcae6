"""Temporally repeated flow, for stationary data with one source and one sink.

Let T be the horizon. A path of transit time h can be used T + 1 - h times. So a static flow f of value v delivers (T +
1) * v - sum(transit * f) in all. The best such flow is a min-cost circulation with a return arc of cost -(T + 1), and
no flow over time does better. The proof is in its potentials: clipped to 0..T + 1, they are the times at which the
nodes join the source side of a minimum cut over time.

The reward on the return arc is capped just above the length of the longest path. A longer horizon leaves the static
flow the same, and only makes the nodes on the sink side of a static minimum cut join later. So neither the running time
nor the output grows with T. Numbers may have any size.

What can arrive is convex in T, and each static flow gives a tangent, so Newton's method finds the least horizon.

Ford and Fulkerson, Constructing maximal dynamic flows from static flows, 1958. Burkard, Dlaska and Klinz 1993.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Route, Solution
from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.maxflow.routing import route
from netflow_cli.solvers.mincost.engine import Engine, Outcome, run_engine
from netflow_cli.solvers.mincost.standard_form import standard_form
from netflow_cli.solvers.overtime import schedule, verdicts
from netflow_cli.solvers.overtime.amounts import clipped, filled
from netflow_cli.solvers.overtime.cuts import Cut
from netflow_cli.solvers.overtime.static import StaticNetwork
from netflow_cli.solvers.paths.pieces import paths_and_cycles


def solve(problem: FlowOverTime, control: Control, engine: Engine, watch: Watch = unwatched) -> Solution:
    """`engine` finds the static min-cost flows."""
    if reason := obstacle(problem, control):
        raise NotApplicableError(reason)
    if verdict := verdicts.without_search(problem, control):
        return verdict
    if problem.earliest_arrival:
        from netflow_cli.solvers.overtime.earliest_arrival import earliest_arrival

        return earliest_arrival(problem, control)
    return Repetition(problem, control, engine, watch).solve()


def obstacle(problem: FlowOverTime, _control: Control) -> str | None:
    if problem.supply is not None:
        return "it needs one source and one sink, and this network has supplies"
    if not problem.stationary:
        return f"it needs stationary data, and {problem.arc_name(int(problem.changes.arc[0]))} changes over time"
    return None


class _Optimum(NamedTuple):
    """A best static flow, with potentials that are 0 at the source."""

    flow: Integers
    value: int
    cost: int
    potential: Integers


class Repetition:
    """A subclass may replace the two static steps, `maximum_flow` and `cheapest_flow`."""

    def __init__(self, problem: FlowOverTime, control: Control, engine: Engine, watch: Watch = unwatched) -> None:
        self.problem, self.control, self.engine, self.watch = problem, control, engine, watch
        self.network = network = StaticNetwork.of(problem)
        self.stats: Counter[str] = Counter()
        control.progress("finding a static maximum flow")
        self.start, self.source_side = self.maximum_flow()
        self.most = network.value_of(self.start)
        watch("maximum_flow", network, self.stats.copy, self.start)
        longest = integers.magnitude(network.transit) * (problem.node_count - 1)
        self.past_every_path = min(integers.total(network.transit), longest) + 1

    def maximum_flow(self) -> tuple[Integers, Mask]:
        """A static maximum flow, and the source side of a minimum cut."""
        network = self.network
        supply = network.supplies(integers.total(network.capacity[network.tail == network.source]) + 1)
        routing = route(network.tail, network.head, network.capacity, supply, self.control)
        return routing.flow, routing.cut

    def cheapest_flow(self, reward: int) -> Outcome:
        """The static flow that maximizes reward * value - total transit time, on the arcs and one bypass arc.

        Engines are quicker with supplies than with a circulation. So the value of a maximum flow is given as a supply.
        The bypass leads from the source to the sink at the cost `reward`, and takes the flow that is not worth sending.
        """
        network = self.network
        arcs = network.with_arc(network.source, network.sink, self.most + 1, reward)
        return run_engine(self.engine, standard_form(*arcs, network.supplies(self.most)), self.control)

    def solve(self) -> Solution:
        problem, network = self.problem, self.network
        if problem.amount is None:
            horizon, best = problem.deadline, self._optimum(problem.deadline)
            cut = self._cut(best, horizon)
        else:
            horizon, best, cut = self._quickest()
        self.control.progress("finding the routes")
        routes = []
        for kind, rate, arcs in paths_and_cycles(
            problem.node_count, network.tail, network.head, best.flow, self.control
        ):
            if kind == "path" and (last := horizon - schedule.transit_of(problem, arcs)) >= 0:
                routes.append(Route(rate, 0, last, arcs))
        solution = schedule.with_routes(problem, network.scale, horizon, routes, cut)
        solution.stats = {**self.stats, "routes": len(solution.routes)}
        self.watch("routes", solution)
        return solution

    def _quickest(self) -> tuple[int, _Optimum, Cut]:
        """The least horizon, a flow that is enough for it, and the cut for one step less."""
        enough = shorter = self._optimum(self.past_every_path)
        while True:
            horizon = -(-(self.network.limit + enough.cost) // enough.value) - 1
            if horizon == 0:
                return horizon, enough, Cut(filled(self.problem.node_count, 0))
            if shorter.value < self.most or int(shorter.potential[self.network.sink]) > horizon:
                shorter = self._optimum(horizon - 1)
            if horizon * shorter.value - shorter.cost < self.network.limit:
                return horizon, enough, self._cut(shorter, horizon - 1)
            enough = shorter

    def _optimum(self, horizon: int) -> _Optimum:
        self.control.progress("finding a static min-cost flow")
        outcome, network = self.cheapest_flow(min(horizon + 1, self.past_every_path)), self.network
        assert outcome.flow is not None and outcome.potential is not None
        self.stats.update(outcome.stats, min_cost_flows=1)
        flow = outcome.flow[:-1]
        potential = integers.minus(outcome.potential, outcome.potential[network.source : network.source + 1])
        self.watch("static_flow", horizon, flow, potential)
        return _Optimum(flow, network.value_of(flow), integers.dot(flow, network.transit), potential)

    def _cut(self, best: _Optimum, horizon: int) -> Cut:
        """The minimum cut over time, from the potentials.

        The sink's potential is less than T + 1 only if the flow is a static maximum flow. That flow saturates the
        static minimum cut, so the nodes beyond it can join later.
        """
        delay = max(0, horizon + 1 - int(best.potential[self.network.sink]))
        joins = integers.plus(best.potential, integers.times((~self.source_side).astype(np.int64), delay))
        return Cut(clipped(joins, 0, horizon + 1))
