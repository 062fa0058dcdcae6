"""The stages of a temporally repeated flow."""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number, ratio
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.overtime.schedule import transit_of
from netflow_cli.solvers.overtime.static import StaticNetwork
from netflow_cli.solvers.steps.narrator import Narrator, Stats, divided


class Repeated(Narrator[FlowOverTime]):
    """The steps of the static flow show amounts per time step. The step of a path shows totals, as the answer does."""

    def log_maximum_flow(self, _network: StaticNetwork, stats: Stats, _flow: Integers) -> None:
        self.stats = stats
        self.log("static maximum flow found")

    def log_static_flow(self, horizon: int, _flow: Integers, _potential: Integers) -> None:
        self.log(f"static flow found for the horizon {horizon}")

    def log_routes(self, solution: Solution) -> None:
        self.recorder.log("paths found", {"routes": len(solution.routes)})

    def on_maximum_flow(self, network: StaticNetwork, stats: Stats, flow: Integers) -> None:
        self.network, self.stats, self.potential = network, stats, np.zeros(network.node_count, np.int64)
        self.begin_empty("Start with no flow. In a static flow, an arc carries the same amount at each time step.")
        text = (
            f"A static maximum flow shows that at most {self._amount(network.value_of(flow))} can leave at each time."
        )
        self.recorder.record("maximum-flow", text, divided(flow, network.scale), self.potential)

    def on_static_flow(self, horizon: int, flow: Integers, potential: Integers) -> None:
        self.potential = potential
        value, cost = self.network.value_of(flow), integers.dot(flow, self.network.transit)
        text = (
            f"For the horizon T = {horizon}, find the static flow with the largest (T + 1) * value - cost, where "
            f"transit times are the costs. It has the value {self._amount(value)} and the cost {self._amount(cost)}, "
            f"so repeating it delivers {self._amount((horizon + 1) * value - cost)}."
        )
        if self.problem.amount is not None and self.stats()["min_cost_flows"] == 1:
            text = (
                "To begin the search for the least horizon, find the static maximum flow of least cost, where transit "
                f"times are the costs. It has the value {self._amount(value)} and the cost {self._amount(cost)}."
            )
        self.recorder.record("static-flow", text, divided(flow, self.network.scale), potential, stats=self.stats())

    def on_routes(self, solution: Solution) -> None:
        sent = np.zeros(self.problem.arc_count, object)
        for number, route in enumerate(solution.routes, 1):
            arcs, amount = list(route.arcs), route.rate * (route.last - route.first + 1)
            sent[arcs] += amount
            stops = [int(self.problem.tail[arcs[0]]), *self.problem.head[arcs].tolist()]
            times = (
                f"each time from {route.first} to {route.last}" if route.last > route.first else f"time {route.last}"
            )
            text = (
                f"Path {number}: {self.route(stops)} has the transit time {transit_of(self.problem, route.arcs)}. Send "
                f"{format_number(route.rate)} along it at {times}, which delivers {format_number(amount)}."
            )
            flow, stats = np.asarray(Rationals.of(sent)), {**self.stats(), "routes": number}
            self.recorder.record("path", text, flow, self.potential, stats=stats, paths=[arcs], route=route)

    def _amount(self, units: int) -> str:
        return format_number(ratio(units, self.network.scale))
