"""What a drawing says and marks for each kind of problem."""

from collections.abc import Collection, Mapping, Set
from typing import Any, Generic, TypeVar

import numpy as np

from netflow_cli.drawing.scene import Role
from netflow_cli.drawing.text import TITLE_LENGTH, short
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Number
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime

_Problem = TypeVar("_Problem", bound=Problem)


class View(Generic[_Problem]):
    """How one kind of problem is drawn. The defaults suit a flow through arcs with capacities."""

    # The words of the title and the legend.
    value = "least cost"
    potential = "potential"
    flow_key = "flow / capacity"
    data_key = "capacity"
    flowing = "flow"
    cut = "cut"
    sides = ("source", "sink")
    leftover = "some unsent or unmet"
    # What the potentials are called if they prove infeasibility, where that differs.
    proving_potential: str | None = None
    # Whether the potentials only tell the two sides of a minimum cut apart. The source side then has the value 0.
    potentials_are_sides = False
    marks_full_arcs = True
    # The width of the arc with the most flow, as a share of the greatest width.
    widest = 1.0

    def __init__(self, problem: _Problem) -> None:
        self.problem = problem
        self.columns = problem.columns("arcs")
        self.supply = problem.column("supply")
        self.terminals: Mapping[str, Collection[int]] = problem.terminals

    def verdict(self, value: str, flows: Rationals | None) -> str:
        return f"{self.value} {value}"

    def key(self, shows_flow: bool) -> str:
        return self.flow_key if shows_flow else self.data_key

    def role(self, node: int) -> tuple[Role, tuple[str, ...]]:
        if node in self.terminals.get("source", ()):
            return "sender", ("source",)
        if node in self.terminals.get("sink", ()):
            return "receiver", ("sink",)
        supply = 0 if self.supply is None else self.supply[node]
        if supply == 0:
            return "plain", ()
        return ("sender", (f"supply {short(supply)}",)) if supply > 0 else ("receiver", (f"demand {short(-supply)}",))

    def arc_notes(self, arc: int, flow: list[str]) -> tuple[str, ...]:
        """`flow` holds the text of the arc's flow, or is empty if none is shown."""
        bounds = short(self.columns["capacity"][arc])
        if "lower" in self.columns and (lower := self.columns["lower"][arc]) != 0:
            bounds = f"[{short(lower)}, {bounds}]"
        return (" / ".join([*flow, bounds]), *self._other_columns(arc, "lower", "capacity"))

    def leftover_note(self, amount: Number, role: Role) -> str:
        return f"{short(amount)} {'unsent' if role == 'sender' else 'unmet'}"

    def leftover_totals(self, leftovers: Rationals) -> str:
        return ""

    def trapped(self, sends: bool) -> str:
        """What is wrong with the set of nodes that proves infeasibility."""
        return "cannot ship its supply" if sends else "cannot meet its demand"

    def set_sends(self, inside: Mask) -> bool:
        """Whether the set has too much to send, as opposed to too much to receive."""
        return True

    def is_cut(self, arc: int, inside: Set[int], sends: bool, potential: Mapping[int, Number]) -> bool:
        tail, head = self._ends(arc)
        return (tail in inside) == sends and (head in inside) != sends

    def _ends(self, arc: int) -> tuple[int, int]:
        return int(self.problem.tail[arc]), int(self.problem.head[arc])

    def _other_columns(self, arc: int, *shown: str | None) -> list[str]:
        return [f"{name} {short(column[arc])}" for name, column in self.columns.items() if name not in shown]


class _MinCostView(View[MinCostFlow]):
    def verdict(self, value: str, flows: Rationals | None) -> str:
        problem = self.problem
        if problem.supplies_are_limits and flows is not None:
            sent = flows.net_outflow(problem.node_count, problem.tail, problem.head).take(problem.supplying).total()
            value += f", with {short(sent, TITLE_LENGTH)} delivered"
        return super().verdict(value, flows)

    def leftover_totals(self, leftovers: Rationals) -> str:
        supplying = self.problem.supplying
        totals = {"unsent": leftovers.take(supplying).total(), "unmet": leftovers.take(~supplying).total()}
        return " and ".join(f"{short(total, TITLE_LENGTH)} {word}" for word, total in totals.items() if total)

    def set_sends(self, inside: Mask) -> bool:
        problem = self.problem
        leaving, entering = inside[problem.tail] & ~inside[problem.head], inside[problem.head] & ~inside[problem.tail]
        binding = inside & ~problem.supplying if problem.supplies_are_limits else inside
        held = problem.supply.take(binding).total() + problem.lower.take(entering).total()
        room = problem.capacity.take(leaving)
        return room.infinite is None and held > room.total()


class _MaxFlowView(View[MaxFlow]):
    value = "maximum flow"
    potential = ""
    cut = "minimum cut"
    potentials_are_sides = True


class _UncapacitatedView(View[_Problem]):
    """An arc shows its cost or length, and never its flow."""

    marks_full_arcs = False

    def arc_notes(self, arc: int, flow: list[str]) -> tuple[str, ...]:
        name = self.problem.cost_name
        assert name is not None
        return (short(self.columns[name][arc]), *self._other_columns(arc, name))


class _AssignmentView(_UncapacitatedView[Assignment]):
    value = "best matching, cost"
    flow_key = data_key = "cost"
    flowing = "matched"
    sides = ("left", "right")
    leftover = "unmatched"
    widest = 0.5

    def __init__(self, problem: Assignment) -> None:
        super().__init__(problem)
        self.supply = Rationals.of(np.where(problem.is_left, 1, -1))

    def verdict(self, value: str, flows: Rationals | None) -> str:
        if self.problem.supplies_are_limits and flows is not None:
            value += f", with {short(flows.total(), TITLE_LENGTH)} matched"
        return super().verdict(value, flows)

    def role(self, node: int) -> tuple[Role, tuple[str, ...]]:
        return "sender" if self.problem.is_left[node] else "receiver", ()

    def leftover_note(self, amount: Number, role: Role) -> str:
        return self.leftover

    def trapped(self, sends: bool) -> str:
        return "cannot all be matched"

    def set_sends(self, inside: Mask) -> bool:
        return bool(2 * self.problem.is_left[inside].sum() > inside.sum())

    def is_cut(self, arc: int, inside: Set[int], sends: bool, potential: Mapping[int, Number]) -> bool:
        tail, head = self._ends(arc)
        return (tail if sends else head) in inside


class _PathsView(_UncapacitatedView[ShortestPaths]):
    value = "distances, summing to"
    potential = "distance"
    flow_key = data_key = "length"
    flowing = "shortest paths"


class _GainsView(View[GeneralizedFlow]):
    value = "optimum"
    potential = "price"
    flow_key = "entering flow / capacity"


class _MinCostGainsView(View[GeneralizedMinCostFlow]):
    flow_key = "entering flow / capacity"
    proving_potential = "Farkas price"


class _OverTimeView(View[FlowOverTime]):
    potential = "time of joining the cut"
    flow_key = "total flow over time"
    cut = "minimum cut over time"
    marks_full_arcs = False

    def __init__(self, problem: FlowOverTime) -> None:
        super().__init__(problem)
        self.terminals = {"source": set(problem.sources.tolist()), "sink": set(problem.sinks.tolist())}

    def verdict(self, value: str, flows: Rationals | None) -> str:
        if (amount := self.problem.amount) is not None:
            return f"{short(amount, TITLE_LENGTH)} delivered by time {value} at the earliest"
        return f"{value} delivered by time {short(self.problem.deadline, TITLE_LENGTH)}"

    def key(self, shows_flow: bool) -> str:
        return super().key(shows_flow) + ("" if self.problem.stationary else "; * marks data that change over time")

    def arc_notes(self, arc: int, flow: list[str]) -> tuple[str, ...]:
        problem = self.problem
        varies = "*" * bool((problem.changes.arc == arc).any())
        data = f"{short(problem.capacity[arc])} a step", f"transit {short(int(problem.transit[arc]))}{varies}"
        return (*flow, *data, *self._other_columns(arc, "capacity", "transit"))

    def is_cut(self, arc: int, inside: Set[int], sends: bool, potential: Mapping[int, Number]) -> bool:
        if not potential or not self.problem.stationary:
            return super().is_cut(arc, inside, sends, potential)
        tail, head = self._ends(arc)
        return bool(potential[head] > potential[tail] + int(self.problem.transit[arc]))


_VIEWS: dict[str, type[View[Any]]] = {
    "min": _MinCostView,
    "max": _MaxFlowView,
    "asn": _AssignmentView,
    "sp": _PathsView,
    "gen": _GainsView,
    "gmin": _MinCostGainsView,
    "dyn": _OverTimeView,
}


def view_of(problem: Problem) -> View[Problem]:
    return _VIEWS[problem.kind](problem)
