"""The generalized network simplex in exact rationals, from any basis: it finishes what floating point began.

A basic arc whose flow is outside its bounds is set to the bound. An artificial copy of it carries the difference, and
replaces it in the basis. Phase 1 drives the artificial flows to 0, or ends with Farkas prices. Phase 2 ends with the
optimum or a ray. After a long run of degenerate pivots, Bland's rule is used until flow moves again, so the method
always ends.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from netflow_cli.instances.answers.solution import Status
from netflow_cli.instances.numbers.scalars import Exact, simplest
from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.gains.columns import entries, polled
from netflow_cli.solvers.gains.simplex import basis as bases
from netflow_cli.solvers.gains.simplex.basis import Basis, Link, added, product, quotient

# Prices are also kept in fixed point with this many binary places. That settles the sign of nearly every reduced cost
# without touching the exact prices, whose length grows with the depth of the trees.
_PLACES = 256


class Outcome(NamedTuple):
    """Infeasible: Farkas prices. Unbounded: a feasible flow, and the amount of the ray on each of its arcs."""

    status: Status
    flow: list[Exact]
    price: list[Exact]
    ray: dict[int, Exact]


def finish(
    problem: GeneralizedMinCostFlow,
    start: Basis,
    stats: Counter[str],
    control: Control,
    ray: dict[int, Exact] | None = None,
) -> Outcome:
    """If a ray is known, only a feasible flow is sought."""
    simplex = _ExactSimplex(problem, start, control)
    outcome = simplex.solve(ray or {})
    stats["exact_pivots"] += simplex.pivots
    return outcome


def _bits(value: Exact) -> int:
    """Within 1 of the binary logarithm of the size of a number other than 0."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def _fixed_point(value: Exact) -> int:
    return (value.numerator << _PLACES) // value.denominator


class _ExactSimplex:
    def __init__(self, problem: GeneralizedMinCostFlow, start: Basis, control: Control) -> None:
        self.control, self.arc_count = control, problem.arc_count
        nodes, zeros = list(range(problem.node_count)), [0] * problem.node_count
        self.tail, self.head = problem.tail.tolist() + nodes, problem.head.tolist() + nodes
        self.gain, self.true_cost = entries(problem.gain, control) + zeros, entries(problem.cost, control) + zeros
        self.lower, self.upper = entries(problem.lower, control) + zeros, entries(problem.capacity, control) + zeros
        self.cost: list[Any] = self.true_cost
        self.price: list[Exact] = list(zeros)
        self.rough_price = list(zeros)
        self.pivots = self.next_arc = 0
        self._load(problem, start)

    def _load(self, problem: GeneralizedMinCostFlow, start: Basis) -> None:
        self.links = bases.links_of(problem, start, start.order.tolist())
        self.roots = start.roots()
        start = start._replace(arc=start.arc.copy())
        for root in self.roots:
            if bases.round_trip(self.links, root)[0] == 1:  # rounding hid that these arcs are no basis
                start.arc[root] = self.arc_count + root
                self.links[root] = Link.of(self.arc_count + root, root, True, 0, 0)
        self.children: list[set[int]] = [set() for _ in self.price]
        for node, link in self.links.items():
            if node not in self.roots:
                self.children[link.parent].add(node)
        at_capacity = start.at_capacity.tolist() + [False] * problem.node_count
        self.flow = [upper if full else lower for lower, upper, full in zip(self.lower, self.upper, at_capacity)]
        flows = bases.basic_flows(problem, start, self.links, self.roots, self.control)
        for node, flow in polled(flows.items(), self.control):
            arc = self.links[node].arc
            self.flow[arc] = min(max(flow, self.lower[arc]), self.upper[arc])
            if surplus := flow - self.flow[arc]:
                self.links[node] = self.links[node]._replace(arc=self._artificial_copy(arc, surplus))
        self.basic = {link.arc for link in self.links.values()}

    def _artificial_copy(self, arc: int, flow: Exact) -> int:
        for column in (self.tail, self.head, self.gain, self.true_cost):
            column.append(column[arc])
        self.flow.append(flow)
        self.lower.append(0 if flow > 0 else -math.inf)
        self.upper.append(math.inf if flow > 0 else 0)
        return len(self.flow) - 1

    def solve(self, ray: dict[int, Exact]) -> Outcome:
        artificial = range(self.arc_count, len(self.flow))
        if used := [arc for arc in artificial if self.flow[arc]]:
            self._set_costs([0] * self.arc_count + [(self.flow[a] > 0) - (self.flow[a] < 0) for a in artificial])
            self._optimize(used)
            if any(self.flow[arc] for arc in used):
                return Outcome("infeasible", [], list(map(simplest, self.price)), {})
            for arc in used:
                self.lower[arc] = self.upper[arc] = 0
        if not ray:
            self._set_costs(self.true_cost)
            ray = self._optimize(None)
        flow, price = list(map(simplest, self.flow[: self.arc_count])), list(map(simplest, self.price))
        return Outcome("unbounded" if ray else "optimal", flow, price, ray)

    def _set_costs(self, cost: list[Any]) -> None:
        self.cost = cost
        for node, link in self.links.items():
            self.control.check()
            if cost[link.arc] or link.offset:
                self.links[node] = link._replace(offset=-link.rate * cost[link.arc])
        for root in self.roots:
            self._update_prices(root)

    def _join_idle_trees(self) -> None:
        """As in kernels/forest.py. Here it reaches the nodes whose prices were too small for doubles."""
        idle = {
            node: root
            for root in self.roots
            if self.links[root].arc >= self.arc_count and not self.flow[self.links[root].arc]
            for node in self._subtree(root)
        }
        touching: dict[int, list[int]] = defaultdict(list)
        for arc in range(self.arc_count if idle else 0):
            for end in idle.keys() & (self.tail[arc], self.head[arc]):
                touching[end].append(arc)
        waiting: list[tuple[int, int]] = []

        def offer(arcs: Iterable[int]) -> None:
            for arc in arcs:
                if (self.tail[arc] in idle) != (self.head[arc] in idle) and (steep := self._steepness(arc)) is not None:
                    heapq.heappush(waiting, (-steep, arc))

        offer(arc for arcs in touching.values() for arc in arcs)
        while waiting:
            arc = heapq.heappop(waiting)[1]
            if (root := idle.get(self.tail[arc], idle.get(self.head[arc]))) is not None:
                nodes, at_tail = self._subtree(root), self.tail[arc] in idle
                stem = self._path_to_root((self.tail if at_tail else self.head)[arc])
                self.basic ^= {arc, self.links[root].arc}
                self.roots.remove(root)
                self._hang(stem, arc, at_tail, closes_cycle=False)
                self.pivots += 1
                for node in nodes:
                    del idle[node]
                offer(arc for node in nodes for arc in touching[node])

    def _optimize(self, to_empty: list[int] | None) -> dict[int, Exact]:
        """Pivot to the optimum or, if given arcs to empty, until they are. Gives a ray if one is met."""
        stalled = rounds = 0
        while to_empty is None or any(self.flow[arc] for arc in to_empty):
            rounds += 1
            if rounds.bit_count() == 1:  # a join costs a pass over the arcs, so it is tried ever more seldom
                self._join_idle_trees()
            entering = self._first_eligible() if stalled > len(self.price) else self._steepest_in_block()
            if entering is None:
                break
            sign = 1 if self.flow[entering] == self.lower[entering] else -1
            change, owners = self._change(entering, sign)
            if not (steps := self._shortest_steps(change)):
                return change
            step, leaving = min(steps)
            for arc, rate in change.items() if step else ():
                self.control.check()
                self.flow[arc] = added(self.flow[arc], step * rate)
            if leaving != entering:
                self._exchange(entering, owners[leaving])
            self.pivots += 1
            stalled = 0 if step else stalled + 1
        return {}

    def _steepness(self, arc: int) -> int | None:
        """Roughly the logarithm of what a unit of change on the arc saves, or None if it saves nothing."""
        if arc in self.basic or self.lower[arc] == self.upper[arc]:
            return None
        self.control.check()
        reduced, places = self._reduced_cost(arc)
        if reduced == 0 or (reduced < 0) != (self.flow[arc] == self.lower[arc]):
            return None
        return reduced.bit_length() - places

    def _reduced_cost(self, arc: int) -> tuple[int, int]:
        """An estimate of the reduced cost with the right sign, and the number of bits by which it is scaled up."""
        cost, gain, tail, head = self.cost[arc], self.gain[arc], self.tail[arc], self.head[arc]
        above, below = gain.as_integer_ratio()
        rough = (_fixed_point(cost) + self.rough_price[tail]) * below - above * self.rough_price[head]
        if abs(rough) > 2 * below + above:  # each of the three terms is short by less than one last place
            return rough, _PLACES + below.bit_length()
        # Cross-multiplying spares the greatest common divisors, which dominate on long fractions.
        leaving, arriving = self.price[tail], self.price[head]
        paid_below, got_below = cost.denominator * leaving.denominator, below * arriving.denominator
        paid = cost.numerator * leaving.denominator + leaving.numerator * cost.denominator
        reduced = paid * got_below - above * arriving.numerator * paid_below
        return reduced, paid_below.bit_length() + got_below.bit_length()

    def _first_eligible(self) -> int | None:
        return next((arc for arc in range(self.arc_count) if self._steepness(arc) is not None), None)

    def _steepest_in_block(self) -> int | None:
        best, block = None, math.isqrt(self.arc_count) + 1
        for seen in range(1, self.arc_count + 1):
            arc, self.next_arc = self.next_arc, (self.next_arc + 1) % self.arc_count
            if (steepness := self._steepness(arc)) is not None and (best is None or steepness > best[0]):
                best = steepness, arc
            if best and seen % block == 0:
                break
        return best[1] if best else None

    def _change(self, entering: int, sign: int) -> tuple[dict[int, Exact], dict[int, int]]:
        """How each flow changes with a unit change on an arc, and the node that owns each basic arc concerned."""
        ends = self.tail[entering], self.head[entering]
        load = bases.loads_of(self.links, self.roots, ends, self.gain[entering], sign, self.control)
        owners = {self.links[node].arc: node for node in load}
        return {
            entering: sign,
            **{arc: product(self.links[node].rate, load[node]) for arc, node in owners.items()},
        }, owners

    def _shortest_steps(self, change: dict[int, Exact]) -> list[tuple[Exact, int]]:
        """Some step lengths at which an arc reaches a bound, including the shortest.

        Dividing long fractions is slow, so steps that are clearly longer are left out.
        """
        rooms = {}
        for arc, rate in polled(change.items(), self.control):
            if not isinstance(bound := self.upper[arc] if rate > 0 else self.lower[arc], float):
                rooms[arc] = bound - self.flow[arc]
        sizes = {arc: _bits(room) - _bits(change[arc]) if room else -math.inf for arc, room in rooms.items()}
        near = min(sizes.values(), default=0) + 4  # each size is within 2 of its logarithm
        arcs = (arc for arc, size in sizes.items() if size <= near)
        return [(quotient(rooms[arc], change[arc]), arc) for arc in polled(arcs, self.control)]

    def _exchange(self, entering: int, leaving: int) -> None:
        self.basic ^= {entering, self.links[leaving].arc}
        root = self._path_to_root(leaving)[-1]
        if leaving in bases.cycle(self.links, root):
            self.roots.remove(root)
            self.children[self.links[root].parent].add(root)
        self.children[self.links[leaving].parent].discard(leaving)
        # Without its basic arc, `leaving` is the root of a tree with no cycle. That tree holds one or both ends of the
        # entering arc.
        self.roots.add(leaving)
        paths = self._path_to_root(self.tail[entering]), self._path_to_root(self.head[entering])
        self.roots.remove(leaving)
        holds_tail, holds_head = (path[-1] == leaving for path in paths)
        self._hang(paths[0] if holds_tail else paths[1], entering, holds_tail, holds_tail and holds_head)

    def _hang(self, stem: list[int], entering: int, at_tail: bool, closes_cycle: bool) -> None:
        """Attach a tree without a cycle by a new arc. `stem` is the path from that arc's end to the tree's root."""
        arc = entering
        for node in stem:
            old = self.links[node]
            parent = self.head[arc] if at_tail else self.tail[arc]
            self.links[node] = Link.of(arc, parent, at_tail, self.gain[arc], self.cost[arc])
            self.children[old.parent].discard(node)
            if arc == entering and closes_cycle:
                self.roots.add(node)
            else:
                self.children[parent].add(node)
            arc, at_tail = old.arc, old.rate < 0
        self._update_prices(stem[0])

    def _path_to_root(self, node: int) -> list[int]:
        path = [node]
        while path[-1] not in self.roots:
            path.append(self.links[path[-1]].parent)
        return path

    def _subtree(self, top: int) -> list[int]:
        """Parents first."""
        nodes = [top]
        for node in nodes:
            nodes += self.children[node]
        return nodes

    def _update_prices(self, top: int) -> None:
        for node in polled(self._subtree(top), self.control):
            price = bases.price_of(self.links, self.roots, node, self.price)
            self.price[node], self.rough_price[node] = price, _fixed_point(price)
