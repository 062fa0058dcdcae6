"""Problems with gains: x units enter an arc, and gain * x arrive."""

from collections.abc import Mapping, Sequence
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number, to_number
from netflow_cli.instances.problems.arguments import nodes_in
from netflow_cli.instances.problems.fields import (
    AbsoluteGap,
    ArcColumn,
    Capacities,
    Node,
    OptionalNode,
    Supplies,
    named_terminals,
)
from netflow_cli.instances.problems.forbidden import check_forbidden
from netflow_cli.instances.problems.network import Field, Problem
from netflow_cli.instances.problems.options import Option


class _Gains(ArcColumn):
    def check(self, problem: Problem, value: Rationals) -> None:
        super().check(problem, value)
        if (faulty := value.signs() <= 0).any():
            arc = int(faulty.argmax())
            raise InputError(f"{problem.arc_name(arc)} has gain {format_number(value[arc])}, but gains are positive")


class _Price(Field[Exact | None]):
    def convert(self, problem: Problem, value: Any) -> Exact | None:
        if value is None:
            return None
        price = to_number(value)
        if isinstance(price, float) or price <= 0:
            raise InputError(f"--price must be positive and finite, not {format_number(price)}")
        return price


class GeneralizedFlow(Problem, kind="gen"):
    """Find a maximum flow in a network with gains: when x units enter an arc, gain * x units arrive.

    tail, head, node_count, labels: the graph, as for `Problem`.
    capacity: the most flow that may enter each arc.
    gain: the positive factor of each arc. A factor below 1 is a loss.
    source, sink: the nodes whose excess need not be 0. A node's excess is what arrives there minus what leaves.
    price: what one unit at the sink is worth, in units at the source.

    Without a sink, the aim is the largest excess at the source, as in currency arbitrage. With a sink, the first aim is
    that as much as possible arrives there, and the second that as little as possible leaves the source. The excess of
    the source is then at most 0. With a price, the aim is to maximize price * excess(sink) + excess(source), and each
    of the two may have either sign.

    >>> import netflow_cli as nf
    >>> problem = nf.GeneralizedFlow(tail=[0, 1], head=[1, 2], capacity=[10, 4], gain=[0.5, 0.75], source=0, sink=2)
    >>> solution = nf.solve(problem, exact=True)
    >>> solution.value, solution.flow.tolist()
    (3, [8, 4])
    """

    __slots__ = ()

    capacity = Capacities()
    gain = _Gains(neutral=1)
    source = Node()
    sink = OptionalNode()
    price = _Price(
        Option(
            "price",
            "number",
            "Gains: maximise R * (net inflow of the sink) - (net outflow of the source).",
            metavar="R",
        )
    )
    absolute_gap = AbsoluteGap()

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        capacity: Any,
        gain: Any,
        source: int,
        sink: int | None = None,
        price: Any = None,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(
            tail,
            head,
            node_count,
            labels,
            capacity=capacity,
            gain=gain,
            source=source,
            sink=sink,
            price=price,
            absolute_gap=None,
        )

    @property
    def terminals(self) -> Mapping[str, tuple[int, ...]]:
        return named_terminals(self.source, self.sink)

    @property
    def maximizes(self) -> bool:
        return True

    @property
    def terminal_prices(self) -> dict[int, Exact]:
        """What a unit of excess is worth at each node that need not balance."""
        if self.sink is None:
            return {self.source: 1}
        return {self.source: 0, self.sink: 1} if self.price is None else {self.source: 1, self.sink: self.price}

    @property
    def seeks_least_outflow(self) -> bool:
        return self.sink is not None and self.price is None

    def _check_questions(self) -> None:
        if self.price is not None and self.sink is None:
            raise InputError("--price is the value of a unit at the sink, but this problem has no sink")

    def _check_data(self) -> None:
        if self.source == self.sink:
            raise InputError(f"{self.node_name(self.source)} is both the source and the sink")


class GeneralizedMinCostFlow(Problem, kind="gmin"):
    """Find a flow of least cost in a network with gains: when x units enter an arc, gain * x units arrive.

    tail, head, node_count, labels: the graph, as for `Problem`.
    cost: the cost of each unit that enters an arc. A cost of inf forbids the arc.
    gain: the positive factor of each arc. A factor below 1 is a loss.
    capacity, lower: the most and the least flow that may enter each arc. A capacity of None or inf means no limit.
    supply: for each node, what must leave it minus what arrives there. A demand is a negative supply.

    >>> import netflow_cli as nf
    >>> problem = nf.GeneralizedMinCostFlow(tail=[0], head=[1], cost=[3], gain=[0.8], supply=[10, -8])
    >>> nf.solve(problem, exact=True).value
    30
    """

    __slots__ = ()

    lower = ArcColumn()
    capacity = Capacities()
    cost = ArcColumn(forbids=True)
    gain = _Gains(neutral=1)
    supply = Supplies()
    absolute_gap = AbsoluteGap()

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        cost: Any,
        gain: Any,
        capacity: Any = None,
        supply: Any = None,
        lower: Any = 0,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(
            tail,
            head,
            nodes_in(supply, labels) if node_count is None else node_count,
            labels,
            lower=lower,
            capacity=capacity,
            cost=cost,
            gain=gain,
            supply=supply,
            absolute_gap=None,
        )

    def _check_data(self) -> None:
        if self.cost.infinite is not None:
            check_forbidden(self, self.cost, self.lower, self.capacity)
