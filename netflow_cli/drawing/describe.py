"""Turn a problem and its solution into a scene: what each problem type and each verdict shows."""

import math
from decimal import Context
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.drawing.scene import Arc, Node, Ring, Role, Scene, State
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Number, format_number
from netflow_cli.instances.problems.forbidden import closed, forbidden_arcs
from netflow_cli.instances.problems.gates import Gates
from netflow_cli.instances.problems.network import Problem

# Longer numbers are rounded, to keep labels from covering the network.
_LABEL_LENGTH, _TITLE_LENGTH = 8, 24
_NAME_LENGTH = 24
_ABOUT = "\N{ALMOST EQUAL TO}"
# A floating-point flow this close to a bound, relative to the bound or to the largest flow, is taken to be at it.
_ROUNDING = 1e-9


class _Words(NamedTuple):
    value: str
    potential: str
    key: str
    flowing: str = "flow"
    cut: str = "cut"


_WORDS = {
    "min": _Words("least cost", "potential", "flow / capacity"),
    "max": _Words("maximum flow", "", "flow / capacity", cut="minimum cut"),
    "asn": _Words("best matching, cost", "potential", "cost", flowing="matched"),
    "sp": _Words("distances, summing to", "distance", "length", flowing="shortest paths"),
    "gen": _Words("optimum", "price", "entering flow / capacity"),
    "gmin": _Words("least cost", "potential", "entering flow / capacity"),
    "dyn": _Words("delivered", "time of joining the cut", "total flow over time", cut="minimum cut over time"),
}


def short(value: Number, length: int = _LABEL_LENGTH) -> str:
    """The exact number if it is short, and otherwise a rounded one that is marked as such."""
    if abs(value) == math.inf:
        return "-\N{INFINITY}" if value < 0 else "\N{INFINITY}"
    text = format_number(float(f"{value:.12g}") if isinstance(value, float) else value)
    if len(text) <= length:
        return text
    digits = Context(prec=length // 2)
    return f"{_ABOUT}{digits.divide(*Fraction(value).as_integer_ratio()):g}"


def legible(text: object, length: int) -> str:
    """Cut short, and without the control characters that XML forbids."""
    text = "".join(each if each.isprintable() else "\N{REPLACEMENT CHARACTER}" for each in str(text))
    return text if len(text) <= length else text[: length - 1] + "\N{HORIZONTAL ELLIPSIS}"


def active_part(problem: Problem, solution: Solution) -> tuple[Integers, Integers]:
    """The nodes and arcs that carry the flow or, if there is no optimum, that make up the proof."""
    inside = np.zeros(problem.node_count, bool)
    if solution.status != "optimal":
        inside[list(solution.cut)] = True
    used = inside[problem.tail] | inside[problem.head]
    used[list(solution.ray)] = True
    if solution.status == "optimal" and solution.flow is not None:
        used |= solution.flow != 0
    inside[problem.tail[used]] = inside[problem.head[used]] = True
    return np.flatnonzero(inside), np.flatnonzero(used)


def part_shown(problem: Problem, solution: Solution, nodes: int, arcs: int) -> str:
    which = "carry flow" if solution.status == "optimal" else "make up the proof"
    counts = f"{nodes:,} of {problem.node_count:,} nodes and {arcs:,} of {problem.arc_count:,} arcs"
    return f"only the arcs that {which}: {counts}"


def leftovers_of(problem: Any, solution: Solution) -> Rationals | None:
    """What stays unsent or unmet at each node. Another solver's solution does not list it."""
    if solution.status != "optimal" or solution.flows is None or not _has_optional_supplies(problem):
        return solution.leftovers
    supply = problem.supply if problem.kind == "min" else Rationals.of(np.where(problem.is_left, 1, -1))
    sent = Rationals.of(solution.flows).net_outflow(problem.node_count, problem.tail, problem.head)
    return magnitudes(supply.minus(sent))


def describe(problem: Problem, solution: Solution | None, name: str, nodes: Integers, arcs: Integers) -> Scene:
    """The scene of these nodes and arcs. With no solution, it shows the data alone."""
    return _Reading(problem, solution or Solution("unknown"), nodes.tolist(), arcs.tolist()).scene(name)


class _Reading:
    def __init__(self, problem: Any, solution: Solution, nodes: list[int], arcs: list[int]) -> None:
        self.problem, self.solution, self.words = problem, solution, _WORDS[problem.kind]
        self.nodes, self.arcs = nodes, arcs
        shows_flow = solution.status == "optimal" and solution.flows is not None
        self.flow = _entries(solution.flows, arcs) if shows_flow else {}
        self.largest = max(map(abs, self.flow.values()), default=0)
        self.potential = _entries(solution.potentials, nodes)
        self.ray = set(solution.ray)
        self.inside = set(solution.cut) if solution.status != "optimal" else set()
        self.leftovers = leftovers_of(problem, solution)
        self.leftover = {node: amount for node, amount in _entries(self.leftovers, nodes).items() if amount}
        self.limit = _entries(getattr(problem, "node_capacity", None), nodes)
        self.bottlenecks = set(solution.bottlenecks) if solution.status != "optimal" else set()
        if problem.kind == "max":
            self.bottlenecks = {node for node, toll in _entries(solution.tolls, nodes).items() if toll}
            self.inside, self.potential = {node for node, side in self.potential.items() if side == 0}, {}
        self.finite = sorted(value for value in self.potential.values() if abs(value) != math.inf)
        self.forbidden = forbidden_arcs(problem)
        # The set is one of the network in which limits at nodes are arcs, so it may hold their gates.
        self.network = closed(problem)
        if self.limit:
            gates = Gates(self.network)
            self.network = gates.split
            self.inside |= {
                gate
                for gate, node in enumerate(gates.nodes.tolist(), problem.node_count)
                if (node in self.inside) != (node in self.bottlenecks)
            }
        self.set_sends = self._set_sends()

    def scene(self, name: str) -> Scene:
        place = {node: index for index, node in enumerate(self.nodes)}
        arcs = [
            Arc(
                place[self.problem.tail[a]], place[self.problem.head[a]], self._notes(a), self._state(a), self._share(a)
            )
            for a in self.arcs
        ]
        nodes = [self._node(node) for node in self.nodes]
        levels = (short(self.finite[0]), short(self.finite[-1])) if self.finite else None
        title = f"{name}: {self._verdict()}" if self._verdict() else name
        return Scene(title, self._remark(), nodes, arcs, self._meanings(), self._key(), levels)

    def _verdict(self) -> str:
        solution, problem = self.solution, self.problem
        if solution.status != "optimal" or solution.value is None:
            return "" if solution.status == "unknown" else solution.status
        value = short(solution.value, _TITLE_LENGTH)
        if _has_optional_supplies(problem) and solution.flows is not None:
            delivered = short(self._delivered(), _TITLE_LENGTH)
            value += f", with {delivered} {'matched' if problem.kind == 'asn' else 'delivered'}"
        if problem.kind != "dyn":
            return f"{self.words.value} {value}"
        if problem.quickest is not None:
            return f"{short(problem.amount, _TITLE_LENGTH)} delivered by time {value} at the earliest"
        return f"{value} delivered by time {short(problem.horizon, _TITLE_LENGTH)}"

    def _delivered(self) -> Number:
        problem, flows = self.problem, Rationals.of(self.solution.flows)
        if problem.kind == "asn":
            return flows.total()
        return flows.net_outflow(problem.node_count, problem.tail, problem.head).take(problem.supplying).total()

    def _remark(self) -> str:
        problem, explanation = self.problem, self.solution.explanation
        sentences = [explanation[0].upper() + explanation[1:].rstrip(".") + "."] if explanation else []
        if len(self.arcs) < problem.arc_count or len(self.nodes) < problem.node_count:
            sentences.append(f"Showing {part_shown(problem, self.solution, len(self.nodes), len(self.arcs))}.")
        if totals := self._leftover_totals():
            sentences.append(f"In all, {totals}.")
        return legible(" ".join(sentences), 400)

    def _leftover_totals(self) -> str:
        leftovers, problem = self.leftovers, self.problem
        if leftovers is None or problem.kind != "min":
            return ""
        totals = {
            "unsent": leftovers.take(problem.supplying).total(),
            "unmet": leftovers.take(~problem.supplying).total(),
        }
        return " and ".join(f"{short(total, _TITLE_LENGTH)} {word}" for word, total in totals.items() if total)

    def _meanings(self) -> dict[str, str]:
        supplied = getattr(self.problem, "supply", None) is not None
        sender, receiver = ("left", "right") if self.problem.kind == "asn" else ("source", "sink")
        infeasible = self.solution.status == "infeasible"
        trapped = "cannot ship its supply" if self.set_sends else "cannot meet its demand"
        return {
            "sender": "supply" if supplied else sender,
            "receiver": "demand" if supplied else receiver,
            "set": ("cannot all be matched" if self.problem.kind == "asn" else trapped)
            if infeasible
            else "source side",
            "flowing": self.words.flowing,
            "full": "saturated",
            "idle": "unused",
            "cut": "bottleneck" if infeasible else self.words.cut,
            "ray": "improves without limit",
            "forbidden": "forbidden",
            "leftover": "unmatched" if self.problem.kind == "asn" else "some unsent or unmet",
            "at limit": "node at its limit",
            "limit in cut": "node's limit in the " + ("bottleneck" if infeasible else "cut"),
            "level": "Farkas price" if infeasible and self.problem.kind == "gmin" else self.words.potential,
        }

    def _key(self) -> str:
        kind = self.problem.kind
        arcs = self.words.key if self.flow or kind in ("asn", "sp") else "capacity"
        if kind == "dyn" and not self.problem.stationary:
            arcs += "; * marks data that change over time"
        return f"Arcs: {arcs}." + (f"  d: {self._meanings()['level']}." if self.potential else "")

    def _role(self, node: int) -> tuple[Role, tuple[str, ...]]:
        problem = self.problem
        if problem.kind == "asn":
            return "sender" if problem.is_left[node] else "receiver", ()
        if node in getattr(problem, "sources", [getattr(problem, "source", None)]):
            return "sender", ("source",)
        if node in getattr(problem, "sinks", [getattr(problem, "sink", None)]):
            return "receiver", ("sink",)
        supply = 0 if getattr(problem, "supply", None) is None else problem.supply[node]
        if supply == 0:
            return "plain", ()
        return ("sender", (f"supply {short(supply)}",)) if supply > 0 else ("receiver", (f"demand {short(-supply)}",))

    def _node(self, node: int) -> Node:
        role, notes = self._role(node)
        ring: Ring | None = None
        if (limit := self.limit.get(node, math.inf)) != math.inf:
            through = self._through(node)
            notes += (f"limit {short(limit)}" if through is None else f"through {short(through)} / {short(limit)}",)
            ring = "limit in cut" if node in self.bottlenecks else "at limit" if through == limit else None
        if node in self.leftover:
            amount = f"{short(self.leftover[node])} {'unsent' if role == 'sender' else 'unmet'}"
            notes, ring = (*notes, "unmatched" if self.problem.kind == "asn" else amount), "leftover"
        level = None
        if node in self.potential:
            value = self.potential[node]
            notes += (f"d = {short(value)}".replace(f"= {_ABOUT}", f"{_ABOUT} "),)
            if abs(value) != math.inf:
                level = float((value - self.finite[0]) / (self.finite[-1] - self.finite[0] or 1))
        return Node(legible(self.problem.labels[node], _NAME_LENGTH), role, notes, node in self.inside, level, ring)

    def _through(self, node: int) -> Number | None:
        """What counts towards a node's limit: the greater of its inflow and its outflow."""
        ends = self.problem.tail, self.problem.head
        return (
            max(sum(flow for arc, flow in self.flow.items() if end[arc] == node) for end in ends) if self.flow else None
        )

    def _is_forbidden(self, arc: int) -> bool:
        return self.forbidden is not None and bool(self.forbidden[arc])

    def _notes(self, arc: int) -> tuple[str, ...]:
        problem = self.problem
        if self._is_forbidden(arc):
            return ("forbidden",)
        if problem.kind in ("asn", "sp"):
            return (short((problem.cost if problem.kind == "asn" else problem.length)[arc]),)
        flow = [short(self.flow[arc] if self._carries(arc) else 0)] if self.flow else []
        bounds = short(problem.capacity[arc])
        if problem.kind == "dyn":
            varies = "*" * bool((problem.changes.arc == arc).any())
            return (*flow, f"{bounds} a step", f"transit {short(int(problem.transit[arc]))}{varies}")
        if hasattr(problem, "lower") and problem.lower[arc] != 0:
            bounds = f"[{short(problem.lower[arc])}, {bounds}]"
        data = [f"{name} {short(getattr(problem, name)[arc])}" for name in ("cost", "gain") if hasattr(problem, name)]
        return (" / ".join([*flow, bounds]), *data)

    def _carries(self, arc: int) -> bool:
        flow = self.flow[arc]
        return abs(flow) > _ROUNDING**2 * self.largest if isinstance(flow, float) else flow != 0

    def _share(self, arc: int) -> float:
        if not self.largest or not self._carries(arc):
            return 0.0
        share = float(abs(self.flow[arc]) / self.largest)
        return share / 2 if self.problem.kind == "asn" else share

    def _state(self, arc: int) -> State:
        if self._is_forbidden(arc):
            return "forbidden"
        if arc in self.ray:
            return "ray"
        if self._is_cut(arc):
            return "cut"
        if not self.flow:
            return "plain"
        if not self._carries(arc):
            return "idle"
        if self.problem.kind in ("asn", "sp", "dyn"):
            return "flowing"
        flow, capacity = self.flow[arc], self.problem.capacity[arc]
        slack = _ROUNDING * abs(flow) if isinstance(flow, float) else 0
        return "full" if flow + slack >= capacity else "flowing"

    def _is_cut(self, arc: int) -> bool:
        problem = self.network
        tail, head = int(problem.tail[arc]), int(problem.head[arc])
        if problem.kind == "dyn" and self.potential and problem.stationary:
            return bool(self.potential[head] > self.potential[tail] + int(problem.transit[arc]))
        if problem.kind == "asn":
            return (tail if self.set_sends else head) in self.inside
        return (tail in self.inside) == self.set_sends and (head in self.inside) != self.set_sends

    def _set_sends(self) -> bool:
        """Whether the set has too much to send, as opposed to too much to receive."""
        problem = self.network
        if not self.inside or problem.kind not in ("min", "asn"):
            return True
        inside = np.zeros(problem.node_count, bool)
        inside[list(self.inside)] = True
        if problem.kind == "asn":
            return bool(2 * problem.is_left[inside].sum() > inside.sum())
        leaving, entering = inside[problem.tail] & ~inside[problem.head], inside[problem.head] & ~inside[problem.tail]
        binding = inside & ~problem.supplying if _has_optional_supplies(problem) else inside
        held = problem.supply.take(binding).total() + problem.lower.take(entering).total()
        room = problem.capacity.take(leaving)
        return room.infinite is None and held > room.total()


def _has_optional_supplies(problem: Problem) -> bool:
    return getattr(problem, "most", False) or getattr(problem, "partial", False)


def _entries(column: Any, indices: list[int]) -> dict[int, Any]:
    """These entries of a column, as Python numbers."""
    if column is None:
        return {}
    return dict(zip(indices, column.take(np.array(indices, np.int64)).tolist()))
