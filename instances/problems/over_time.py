"""Flow over time: arcs take time to cross, and a capacity limits what enters an arc in one step."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Exact, format_number, to_number
from netflow_cli.instances.problems.arguments import column_of, length_of, nodes_in
from netflow_cli.instances.problems.fields import Capacities, Flag, OptionalNode, by_node, named_terminals
from netflow_cli.instances.problems.network import ColumnField, Field, Problem
from netflow_cli.instances.problems.options import Option


class Changes(NamedTuple):
    """Row i replaces the data of arc[i] for departures first[i]..last[i]. `last` may be infinite. Later rows win."""

    arc: Indices
    first: Integers
    last: Rationals
    capacity: Rationals
    transit: Integers


class Timetable(NamedTuple):
    """The data of all arcs at all times, in periods that are sorted by arc and then by time.

    Period i holds for departures on arc[i] from first[i] until the next period begins or, if it is `final`, for ever.
    Every arc has a period that begins at 0.
    """

    arc: Indices
    first: Integers
    final: Mask
    capacity: Rationals
    transit: Integers

    def last(self, horizon: int) -> Integers:
        """The last departure in each period that arrives by the horizon. It is less than `first` if there is none."""
        latest = integers.holding(-self.transit, horizon) + horizon
        return np.where(self.final, latest, np.minimum(latest, np.roll(self.first, -1) - 1))

    def period(self, arc: Integers, time: Integers) -> Integers:
        """The period of each departure."""
        width = 1 + max(integers.magnitude(self.first), integers.magnitude(time))
        starts = integers.plus(integers.times(self.arc.astype(np.int64), width), self.first)
        return np.searchsorted(starts, integers.plus(integers.times(arc.astype(np.int64), width), time), "right") - 1


class _TransitTimes(ColumnField[Integers]):
    per = "arcs"

    def convert(self, problem: Problem, value: Any) -> Integers:
        column = column_of(problem._in_arc_order(value), self.name, problem.arc_count, self.per)
        super().check(problem, column)
        return _times(column, self.name)

    def check(self, problem: Problem, value: Integers) -> None:
        super().check(problem, Rationals(value))
        if (value < 0).any():
            _times(Rationals(value), self.name)


class _OptionalSupplies(ColumnField[Rationals | None]):
    per = "nodes"

    def convert(self, problem: Problem, value: Any) -> Rationals | None:
        return None if value is None else by_node(self, problem, value)


class _ChangeRows(Field[Changes]):
    def convert(self, problem: Problem, value: Any) -> Changes:
        rows = () if value is None else value
        if not isinstance(rows, Changes):
            rows = list(rows) if isinstance(rows, Iterable) else [rows]
            if any(length_of(row) != len(Changes._fields) for row in rows):
                raise InputError("each change must be a row (arc, first, last, capacity, transit)")
            rows = list(zip(*rows)) or [np.zeros(0, np.int64)] * len(Changes._fields)
        arc, first, last, capacity, transit = (
            Rationals.of(column, f"changes.{name}") for column, name in zip(rows, Changes._fields)
        )
        if len({len(column) for column in rows}) > 1:
            raise InputError("the columns of changes differ in length")
        arcs = _times(arc, "changes.arc")
        for faulty, fault in (
            (arcs >= problem.arc_count, f"names no arc: there are {problem.arc_count}, numbered from 0"),
            (last.below(first), "ends before it begins"),
            (capacity.numerator < 0, "has a negative capacity; write inf for no limit"),
        ):
            if faulty.any():
                raise InputError(f"changes[{faulty.argmax()}] {fault}")
        ends = _times(Rationals(last.numerator, last.denominator), "changes.last")
        return Changes(
            arcs.astype(np.int32),
            _times(first, "changes.first"),
            Rationals(ends, 1, last.infinite),
            capacity,
            _times(transit, "changes.transit"),
        )

    def check(self, problem: Problem, value: Changes) -> None:
        if len(value.arc):
            self.convert(problem, value)


class _Horizon(Field[int | None]):
    def convert(self, problem: Problem, value: Any) -> int | None:
        if value is None:
            return None
        horizon = to_number(value)
        if not isinstance(horizon, int) or horizon < 0:
            raise InputError(f"the horizon must be a whole number, 0 or more, not {format_number(horizon)}")
        return horizon


class _Amount(Field[Exact | None]):
    """The amount that a quickest flow must deliver. True means all supplies."""

    def convert(self, problem: Problem, value: Any) -> Exact | None:
        if value is None or isinstance(value, bool | np.bool_):
            return bool(value) or None
        amount = to_number(value)
        if isinstance(amount, float) or amount < 0:
            raise InputError(f"--quickest needs a finite amount, 0 or more, not {format_number(amount)}")
        return amount


class FlowOverTime(Problem, kind="dyn"):
    """Find the largest flow that leaves at the times 0, 1, ..., horizon and arrives by the horizon.

    tail, head, node_count, labels: the graph, as for `Problem`.
    capacity: the most flow that may enter each arc in one time step.
    transit: the whole number of time steps that it takes to cross each arc.
    horizon: the time by which flow must arrive.
    source, sink: the node where flow starts and the node where it ends. Give either these or `supply`.
    supply: for each node, the most that it may send or, if negative, the most that it may receive.
    changes: rows (arc, first, last, capacity, transit). A row replaces the data of its arc for the departures at the
        times from first to last.
    wait: let flow wait at any node. Otherwise it may wait only at the source where it starts.
    quickest: an amount, or True for all supplies. The aim is then the shortest horizon that delivers this amount.
    earliest_arrival: find one schedule that has delivered as much as possible at every time. Without a horizon, it runs
        until all supplies have arrived.

    Here 2 units leave at each of the times 0, 1 and 2, and arrive 3 steps later:

    >>> import netflow_cli as nf
    >>> problem = nf.FlowOverTime(tail=[0], head=[1], capacity=[2], transit=[3], source=0, sink=1, horizon=5)
    >>> nf.solve(problem).value
    6
    """

    __slots__ = ()

    capacity = Capacities()
    transit = _TransitTimes()
    source = OptionalNode()
    sink = OptionalNode()
    supply = _OptionalSupplies()
    changes = _ChangeRows()
    horizon = _Horizon(
        Option(
            "horizon",
            "integer",
            "Flow over time: the step by which flow must arrive, in place of the file's horizon.",
            least=0,
        )
    )
    wait = Flag(Option("wait", "flag", "Flow over time: let flow wait at any node."))
    quickest = _Amount(
        Option(
            "quickest",
            "amount",
            "Flow over time: find the shortest horizon that delivers this amount (default: all supplies).",
            metavar="[AMOUNT]",
        )
    )
    earliest_arrival = Flag(
        Option(
            "earliest_arrival",
            "flag",
            "Flow over time: find one schedule that delivers as much as possible by every step.",
        )
    )

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        capacity: Any,
        transit: Any,
        horizon: int | None = None,
        source: int | None = None,
        sink: int | None = None,
        supply: Any = None,
        changes: Any = (),
        wait: bool = False,
        quickest: Any = None,
        earliest_arrival: bool = False,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(
            tail,
            head,
            nodes_in(supply, labels) if node_count is None else node_count,
            labels,
            capacity=capacity,
            transit=transit,
            source=source,
            sink=sink,
            supply=supply,
            changes=changes,
            horizon=horizon,
            wait=wait,
            quickest=quickest,
            earliest_arrival=earliest_arrival,
        )

    @property
    def terminals(self) -> Mapping[str, tuple[int, ...]]:
        return named_terminals(self.source, self.sink)

    @property
    def maximizes(self) -> bool:
        return self.amount is None

    @property
    def stationary(self) -> bool:
        return len(self.changes.arc) == 0

    @property
    def sources(self) -> Integers:
        return np.array([self.source]) if self.supply is None else np.flatnonzero(self.supply.numerator > 0)

    @property
    def sinks(self) -> Integers:
        return np.array([self.sink]) if self.supply is None else np.flatnonzero(self.supply.numerator < 0)

    @property
    def deadline(self) -> int:
        """The horizon, for a question that needs one."""
        if self.horizon is None:
            quickest = "--quickest" + " AMOUNT" * (self.supply is None)
            raise InputError(f"this flow over time has no horizon; give --horizon T, or solve it with {quickest}")
        return self.horizon

    @property
    def amount(self) -> Exact | None:
        """What a quickest flow must deliver; None if that is not the question."""
        to_the_end = self.earliest_arrival and self.horizon is None and self.quickest is None
        if (self.quickest is True or to_the_end) and self.supply is not None:
            return self.supply.take(self.sources).total()
        return self.quickest

    @property
    def timetable(self) -> Timetable:
        if "timetable" not in self._cache:
            self._cache["timetable"] = self._timetable()
        return self._cache["timetable"]

    def _timetable(self) -> Timetable:
        count, changes = self.arc_count, self.changes
        arcs, zeros = np.arange(count), np.zeros(count, np.int64)
        if self.stationary:
            return Timetable(arcs.astype(np.int32), zeros, np.ones(count, bool), self.capacity, self.transit)
        # A period begins at time 0, at the start of each change, and after the end of each change. The times are
        # replaced by their ranks, so that a key made of an arc and a time stays small.
        after = integers.plus(changes.last.numerator, np.ones(1, np.int64))
        after[changes.last.infinite_mask()] = 0
        times, rank = np.unique(np.concatenate((zeros, changes.first, after)), return_inverse=True)
        keys, period = np.unique(np.r_[arcs, changes.arc, changes.arc] * len(times) + rank, return_inverse=True)
        arc = keys // len(times)
        begin, end = np.split(period[count:], 2)
        end = np.where(changes.last.infinite_mask(), np.searchsorted(arc, changes.arc, "right"), end)
        row = arc.copy()
        for index, (low, high) in enumerate(zip(begin.tolist(), end.tolist()), count):
            row[low:high] = index
        capacity = _joined(self.capacity, changes.capacity).take(row)
        transit = np.concatenate((self.transit, changes.transit))[row]
        return Timetable(
            arc.astype(np.int32), times[keys % len(times)], np.diff(arc, append=count) > 0, capacity, transit
        )

    def _check_data(self) -> None:
        if (self.source is None) != (self.sink is None) or (self.source is None) == (self.supply is None):
            raise InputError("a flow over time needs either a source and a sink, or supplies")
        if self.source is not None and self.source == self.sink:
            raise InputError(f"{self.node_name(self.source)} is both the source and the sink")

    def _check_questions(self) -> None:
        if self.quickest is True and self.supply is None:
            raise InputError("--quickest needs an amount here: the network has a source and a sink, not supplies")
        if self.earliest_arrival and len(self.sinks) > 1:
            raise InputError(
                f"--earliest-arrival needs one sink, and there are {len(self.sinks)}: with several, no one schedule "
                "need be best at every time. If their demands do not matter, join them to one sink"
            )
        if self.earliest_arrival and not self.stationary:
            raise InputError(
                f"--earliest-arrival needs stationary data, and {self.arc_name(int(self.changes.arc[0]))} changes "
                "over time"
            )


def _times(column: Rationals, name: str) -> Integers:
    """A column of whole numbers, none negative."""
    scale = common_denominator(column)
    values = integers.holding(column.over(scale), scale)
    faulty = (values < 0) | (values % scale != 0) | column.infinite_mask()
    if faulty.any():
        index = int(faulty.argmax())
        raise InputError(f"{name}[{index}] must be a whole number, 0 or more, not {format_number(column[index])}")
    return integers.compact(values // scale)


def _joined(left: Rationals, right: Rationals) -> Rationals:
    scale = common_denominator(left, right)
    infinite = np.concatenate((left.infinite_mask(), right.infinite_mask()))
    return Rationals(np.concatenate((left.over(scale), right.over(scale))), scale, infinite)
