"""What the narrators of the min-cost engines share: the conversion from standard form to the user's numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import common_denominator
from netflow_cli.instances.numbers.scalars import Exact, counted, format_number, ratio
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.solvers.mincost.standard_form import StandardForm, standardize
from netflow_cli.solvers.steps.narrator import Narrator, Stats, capitalized, divided


class MinCostNarrator(Narrator[MinCostFlow]):
    """`flow` and `price` are the state that was read last, in the kernel's integers.

    `change` is the difference between that flow and the one read before it.
    """

    guessed_prices: Integers | None = None
    earlier_stats: Mapping[str, int] = {}

    def on_guess(self, prices: Integers | None, stats: Mapping[str, int]) -> None:
        """The engine may subtract these prices from the costs. `stats` count the work of finding them."""
        self.guessed_prices, self.earlier_stats = prices, stats

    log_guess = on_guess

    def count_with(self, stats: Stats) -> None:
        self.stats = lambda: {name: count + self.earlier_stats.get(name, 0) for name, count in stats().items()}

    def begin(self, form: StandardForm, stats: Stats, price_scale: int = 1) -> None:
        """`price_scale` is the factor by which the kernel has multiplied the costs."""
        self.count_with(stats)
        own, units = standardize(self.problem)
        if np.array_equal(form.cost, own.cost):
            self.guessed_prices = None
        self.form, self.lower, self.price_scale = form._replace(cost=own.cost), units.lower, price_scale
        self.flow_scale, self.cost_scale = units.flow_scale, units.cost_scale
        if isinstance(asked := self.recorder.problem, MaxFlow):
            # The reduction has already made the capacities whole.
            self.flow_scale *= common_denominator(asked.capacity)
        room = self.problem.capacity.minus(self.problem.lower)
        self.lowered = room.infinite_mask() | (own.capacity < room.over(units.flow_scale))
        self.flow = np.zeros(form.arc_count, np.int64)
        self.price = np.zeros(form.node_count, np.int64)

    def read(self, flow: Integers, price: Integers) -> None:
        self.change, self.flow = integers.minus(flow, self.flow), flow
        self.earlier_price = self.price
        self.price = price if self.guessed_prices is None else integers.plus(price, self.guessed_prices)
        sent = integers.net_outflow(self.form.node_count, self.form.tail, self.form.head, flow)
        self.excess = integers.minus(self.form.supply, sent)

    def say(self, kind: str, text: str, **parts: Any) -> None:
        if kind == "start":
            text = " ".join([*self._reduction(), text])
        if len(full := np.flatnonzero(self.lowered & (self.flow >= self.form.capacity))):
            text += f" ({capitalized(self.arcs(full.tolist()))} got a finite capacity that no optimal flow needs.)"
            self.lowered[full] = False
        flow = self.flow if self.lower is None else integers.plus(self.flow, self.lower)
        self.recorder.record(
            kind,
            text,
            divided(flow, self.flow_scale),
            divided(self.price, self.cost_scale * self.price_scale),
            excess=divided(self.excess, self.flow_scale),
            stats=self.stats(),
            **parts,
        )

    def _reduction(self) -> list[str]:
        asked, notes = self.recorder.problem, []
        if isinstance(asked, MaxFlow) and not (self.form.cost < 0).any():
            notes.append("The source supplies a cut's capacity, and extra arcs of cost 1 carry what does not fit.")
        elif isinstance(asked, MaxFlow):
            notes.append("An extra arc of cost -1 from the sink to the source makes this a min-cost problem.")
        elif isinstance(asked, ShortestPaths):
            notes.append("The source sends one unit to each node that it can reach, at the least cost.")
        elif isinstance(asked, Assignment):
            notes.append("Each node on the left supplies one unit, and each on the right demands one.")
            notes += ["The costs are negated, in order to maximize."] * asked.maximize
        if extra := self.problem.node_count - asked.node_count:
            notes.append(f"What stays unsent or unmet goes by extra arcs of cost 0, at {counted(extra, 'extra node')}.")
        if self.lower is not None:
            notes.append("An arc counts as empty when it carries its lower bound.")
        return notes

    def amount(self, units: Any) -> str:
        return format_number(ratio(int(units), self.flow_scale))

    def exact_cost(self, units: Any) -> Exact:
        return ratio(int(units), self.cost_scale * self.price_scale)

    def cost(self, units: Any) -> str:
        return format_number(self.exact_cost(units))

    def reduced_cost(self, arc: int, price: Integers) -> int:
        drop = int(price[self.form.tail[arc]]) - int(price[self.form.head[arc]])
        return int(self.form.cost[arc]) * self.price_scale + drop

    def moved(self) -> list[int]:
        """The arcs whose flow has just changed."""
        return np.flatnonzero(self.change).tolist()

    def ends(self, arc: int) -> tuple[int, int]:
        """The node that flow has just left by this arc, and the node that it has reached."""
        tail, head = int(self.form.tail[arc]), int(self.form.head[arc])
        return (tail, head) if self.change[arc] > 0 else (head, tail)

    def unit_cost(self, arcs: list[int]) -> int:
        """The cost of a unit along these arcs, each in the direction in which its flow has just changed."""
        costs = (int(self.form.cost[arc]) * (1 if self.change[arc] > 0 else -1) for arc in arcs)
        return sum(costs) * self.price_scale

    def cancelled_cycle(self) -> tuple[list[int], str]:
        """The arcs of the cycle round which flow has just been sent, and words for what was sent."""
        leaving = {self.ends(arc)[0]: arc for arc in self.moved()}
        stops = [min(leaving)]
        for _ in leaving:
            stops.append(self.ends(leaving[stops[-1]])[1])
        arcs = [leaving[node] for node in stops[:-1]]
        amount, cost = self.amount(abs(self.change[arcs[0]])), self.cost(self.unit_cost(arcs))
        return arcs, f"send {amount} round {self.route(stops)}, which costs {cost} a unit"

    def imbalance(self) -> str:
        """A sentence on the nodes with excess and with a deficit."""
        above, below = (np.flatnonzero(side).tolist() for side in (self.excess > 0, self.excess < 0))
        if not above:
            return "Every node is balanced."
        return f"There is excess at {self.nodes(above)}, and a deficit at {self.nodes(below)}."
