"""Turn a problem and its solution into a scene. What differs between kinds of problem is in kinds.py."""

import math
from typing import Any

import numpy as np

from netflow_cli.drawing.kinds import view_of
from netflow_cli.drawing.scene import Arc, Node, Ring, Scene, State
from netflow_cli.drawing.text import ABOUT, TITLE_LENGTH, legible, short
from netflow_cli.instances.answers.solution import Column, Solution
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Number
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.node_splitting import NodeSplitting

_NAME_LENGTH = 24
# A floating-point flow this close to a bound, relative to the bound or to the largest flow, is taken to be at it.
_ROUNDING = 1e-9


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


def leftovers_of(problem: Problem, solution: Solution) -> Rationals | None:
    """The supply that stays unsent, or the demand that stays unmet, at each node.

    It is computed from the flow where possible, because another solver's solution does not list it.
    """
    if solution.status != "optimal" or solution.flows is None or not problem.supplies_are_limits:
        return solution.leftovers
    supply = view_of(problem).supply
    assert supply is not None
    sent = Rationals.of(solution.flows).net_outflow(problem.node_count, problem.tail, problem.head)
    return magnitudes(supply.minus(sent))


def describe(problem: Problem, solution: Solution | None, name: str, nodes: Integers, arcs: Integers) -> Scene:
    """The scene of these nodes and arcs. With no solution, it shows the data alone."""
    return _SceneBuilder(problem, solution or Solution("unknown"), nodes.tolist(), arcs.tolist()).scene(name)


class _SceneBuilder:
    def __init__(self, problem: Problem, solution: Solution, nodes: list[int], arcs: list[int]) -> None:
        self.problem, self.solution, self.view = problem, solution, view_of(problem)
        self.nodes, self.arcs = nodes, arcs
        shows_flow = solution.status == "optimal" and solution.flows is not None
        self.flow = _entries(solution.flows, arcs) if shows_flow else {}
        self.largest = max(map(abs, self.flow.values()), default=0)
        self.potential = _entries(solution.potentials, nodes)
        self.ray = set(solution.ray)
        self.inside = set(solution.cut) if solution.status != "optimal" else set()
        self.leftovers = leftovers_of(problem, solution)
        self.leftover = {node: amount for node, amount in _entries(self.leftovers, nodes).items() if amount}
        self.limit = _entries(problem.column("node_capacity"), nodes)
        self.bottlenecks = set(solution.bottlenecks) if solution.status != "optimal" else set()
        if self.view.potentials_are_sides:
            self.bottlenecks = {node for node, toll in _entries(solution.tolls, nodes).items() if toll}
            self.inside, self.potential = {node for node, side in self.potential.items() if side == 0}, {}
        self.finite = sorted(value for value in self.potential.values() if abs(value) != math.inf)
        self.forbidden = problem.forbidden
        # The cut is a set of nodes of the network after node splitting, so it may also hold twins. A twin is on the
        # same side as its node, unless the node's capacity is in the cut.
        network = closed(problem)
        if self.limit:
            splitting: NodeSplitting[Any] = NodeSplitting(network)
            network = splitting.split
            self.inside |= {
                twin
                for twin, node in enumerate(splitting.nodes.tolist(), problem.node_count)
                if (node in self.inside) != (node in self.bottlenecks)
            }
        self.cut_view = view_of(network)
        marked = np.zeros(network.node_count, bool)
        marked[list(self.inside)] = True
        self.set_sends = not self.inside or self.cut_view.set_sends(marked)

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
        solution = self.solution
        if solution.status != "optimal" or solution.value is None:
            return "" if solution.status == "unknown" else solution.status
        flows = None if solution.flows is None else Rationals.of(solution.flows)
        return self.view.verdict(short(solution.value, TITLE_LENGTH), flows)

    def _remark(self) -> str:
        problem, explanation = self.problem, self.solution.explanation
        sentences = [explanation[0].upper() + explanation[1:].rstrip(".") + "."] if explanation else []
        if len(self.arcs) < problem.arc_count or len(self.nodes) < problem.node_count:
            sentences.append(f"Showing {part_shown(problem, self.solution, len(self.nodes), len(self.arcs))}.")
        if self.leftovers is not None and (totals := self.view.leftover_totals(self.leftovers)):
            sentences.append(f"In all, {totals}.")
        return legible(" ".join(sentences), 400)

    def _meanings(self) -> dict[str, str]:
        view, infeasible = self.view, self.solution.status == "infeasible"
        sender, receiver = view.sides if self.problem.column("supply") is None else ("supply", "demand")
        return {
            "sender": sender,
            "receiver": receiver,
            "set": view.trapped(self.set_sends) if infeasible else "source side",
            "flowing": view.flowing,
            "full": "saturated",
            "idle": "unused",
            "cut": "bottleneck" if infeasible else view.cut,
            "ray": "improves without limit",
            "forbidden": "forbidden",
            "leftover": view.leftover,
            "at limit": "node at its limit",
            "limit in cut": "node's limit in the " + ("bottleneck" if infeasible else "cut"),
            "level": view.proving_potential if infeasible and view.proving_potential else view.potential,
        }

    def _key(self) -> str:
        arcs = self.view.key(bool(self.flow))
        return f"Arcs: {arcs}." + (f"  d: {self._meanings()['level']}." if self.potential else "")

    def _node(self, node: int) -> Node:
        role, notes = self.view.role(node)
        ring: Ring | None = None
        if (limit := self.limit.get(node, math.inf)) != math.inf:
            through = self._through(node)
            notes += (f"limit {short(limit)}" if through is None else f"through {short(through)} / {short(limit)}",)
            ring = "limit in cut" if node in self.bottlenecks else "at limit" if through == limit else None
        if node in self.leftover:
            notes, ring = (*notes, self.view.leftover_note(self.leftover[node], role)), "leftover"
        level = None
        if node in self.potential:
            value = self.potential[node]
            notes += (f"d = {short(value)}".replace(f"= {ABOUT}", f"{ABOUT} "),)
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
        if self._is_forbidden(arc):
            return ("forbidden",)
        return self.view.arc_notes(arc, [short(self.flow[arc] if self._carries(arc) else 0)] if self.flow else [])

    def _carries(self, arc: int) -> bool:
        flow = self.flow[arc]
        return abs(flow) > _ROUNDING**2 * self.largest if isinstance(flow, float) else flow != 0

    def _share(self, arc: int) -> float:
        if not self.largest or not self._carries(arc):
            return 0.0
        return self.view.widest * float(abs(self.flow[arc]) / self.largest)

    def _state(self, arc: int) -> State:
        if self._is_forbidden(arc):
            return "forbidden"
        if arc in self.ray:
            return "ray"
        if self.cut_view.is_cut(arc, self.inside, self.set_sends, self.potential):
            return "cut"
        if not self.flow:
            return "plain"
        if not self._carries(arc):
            return "idle"
        if not self.view.marks_full_arcs:
            return "flowing"
        flow, capacity = self.flow[arc], self.view.columns["capacity"][arc]
        tolerance = _ROUNDING * abs(flow) if isinstance(flow, float) else 0
        return "full" if flow + tolerance >= capacity else "flowing"


def _entries(column: Column | None, indices: list[int]) -> dict[int, Any]:
    """These entries of a column, as Python numbers."""
    if column is None:
        return {}
    return dict(zip(indices, column.take(np.array(indices, np.int64)).tolist()))
