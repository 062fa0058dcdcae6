"""Problems with gains: x units enter an arc, and gain * x arrive."""

from collections.abc import Sequence
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, excerpt, format_number, to_number
from netflow_cli.instances.problems.classic import check_forbidden
from netflow_cli.instances.problems.network import Problem, length_of
from netflow_cli.instances.problems.options import Option

_ABSOLUTE_GAP = Option(
    "absolute_gap",
    "number",
    "p gen, p gmin: also accept a value that is proved to be within this amount of the optimum.",
    metavar="AMOUNT",
)


class _WithGains(Problem):
    absolute_gap: Exact | None = None

    def _settle_questions(self) -> None:
        if self.absolute_gap is not None:
            gap = to_number(self.absolute_gap)
            if isinstance(gap, float) or not 0 <= gap < 10**300:
                raise InputError(f"--absolute-gap must be from 0 to 1e300, not {excerpt(format_number(gap))}")
            self.absolute_gap = gap

    def _gains(self, gain: Any) -> Rationals:
        column = self._arc_column(gain, "gain")
        if (faulty := column.signs() <= 0).any():
            arc = int(faulty.argmax())
            raise InputError(f"{self.arc_name(arc)} has gain {format_number(column[arc])}, but gains are positive")
        return column


class GeneralizedFlow(_WithGains):
    """The most excess at the source or, given a sink, the most arriving there with the least leaving the source.

    A node's excess is what arrives less what leaves, and is 0 at every other node. Given a sink, the source only
    supplies: its excess is at most 0. With `price`, the aim is the most price * excess(sink) + excess(source), and
    either excess may have either sign.
    """

    kind = "gen"
    questions = (
        Option("price", "number", "p gen: maximise R * excess(sink) + excess(source).", metavar="R"),
        _ABSOLUTE_GAP,
    )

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
        super().__init__(tail, head, node_count, labels)
        self.capacity = self._capacities(capacity)
        self.gain = self._gains(gain)
        self.source = self._node(source, "source")
        self.sink = None if sink is None else self._node(sink, "sink")
        if self.source == self.sink:
            raise InputError(f"{self.node_name(self.source)} is both the source and the sink")
        self.price: Exact | None = price
        self._settle_questions()

    @property
    def terminal_prices(self) -> dict[int, Exact]:
        """What a unit of excess is worth at each node that need not balance."""
        if self.sink is None:
            return {self.source: 1}
        return {self.source: 0, self.sink: 1} if self.price is None else {self.source: 1, self.sink: self.price}

    @property
    def seeks_least_outflow(self) -> bool:
        return self.sink is not None and self.price is None

    def _settle_questions(self) -> None:
        super()._settle_questions()
        if self.price is None:
            return
        if self.sink is None:
            raise InputError("--price values what reaches the sink, and this problem has no sink")
        price = to_number(self.price)
        if isinstance(price, float) or price <= 0:
            raise InputError(f"--price must be positive and finite, not {format_number(price)}")
        self.price = price


class GeneralizedMinCostFlow(_WithGains):
    """Least cost, with lower <= flow <= capacity and outflow - sum(gain * inflow) = supply."""

    kind = "gmin"
    questions = (_ABSOLUTE_GAP,)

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
        super().__init__(tail, head, length_of(supply) if node_count is None else node_count, labels)
        self.gain = self._gains(gain)
        self.lower = self._arc_column(lower, "lower")
        self.capacity = self._capacities(capacity, self.lower)
        self.cost = self._arc_column(cost, "cost", infinite=True)
        if self.cost.infinite is not None:
            check_forbidden(self, self.cost, self.lower, self.capacity)
        self.supply = self._supplies(supply)
