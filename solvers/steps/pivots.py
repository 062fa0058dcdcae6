"""The steps of the three simplex methods."""

from typing import Any

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.scalars import format_number, ratio
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.steps.min_cost import MinCostNarrator
from netflow_cli.solvers.steps.narrator import Stats, capitalized

ROOT = -1


class _Pivots(MinCostNarrator):
    """`parent_arc` has, for each node, the tree arc to its parent, or -1 for an artificial arc to the root."""

    def begin_with(self, form: StandardForm, stats: Stats, tree: Any) -> None:
        self.begin(form, stats)
        self.tree, self.parent_arc = tree, tree.parent_arcs()
        self.read_tree()

    def prices(self) -> Integers:
        return self.tree.prices()

    def read_tree(self) -> None:
        self.earlier_flow, self.earlier_parent_arc = self.flow, self.parent_arc
        self.parent_arc = self.tree.parent_arcs()
        self.read(self.tree.flows(), self.prices())

    def say_tree(self, kind: str, text: str, **parts: Any) -> None:
        arcs = self.parent_arc
        self.say(kind, text, tree=np.sort(arcs[arcs >= 0]), roots=np.flatnonzero(arcs < 0), **parts)

    def first_tree(self) -> str:
        arcs = np.sort(self.parent_arc[self.parent_arc >= 0]).tolist()
        if not arcs:
            text = "Start with the tree that joins each node to an extra root by an artificial arc."
        else:
            roots = self.nodes(np.flatnonzero(self.parent_arc < 0).tolist())
            text = f"Start with the tree of {self.arcs(arcs)}, joined to an extra root by artificial arcs at {roots}."
        full = np.setdiff1d(np.flatnonzero(self.flow), arcs).tolist()
        return f"{text} Saturate {self.arcs(full)}, of negative reduced cost." if full else text

    def say_pivot(self, entering: int, choice: str, result: str = "") -> None:
        """`choice` says why the pivot was chosen."""
        cycle, stops = self._cycle(entering)
        amount = abs(self.change[entering])
        text = f"Pivot {self.stats()['pivots']}: {choice} "
        if amount:
            text += f"Send {self.amount(amount)} round the cycle {self.route(stops)}. "
        else:
            text += f"No flow can go round the cycle {self.route(stops)}. "
        leaving, name = self.leaving(entering)
        if leaving == entering:
            text += "The entering arc reaches its other bound, so the tree stays as it is."
        else:
            state = "full" if leaving is not None and self.flow[leaving] else "empty"
            text += f"{capitalized(name)} is {state}, and leaves the tree."
        self.say_tree("pivot", text + result, entering=entering, leaving=leaving, cycle=cycle)

    def leaving(self, entering: int) -> tuple[int | None, str]:
        """The arc that has left the tree, or None if it is artificial, and its name."""
        before, after = self.earlier_parent_arc, self.parent_arc
        if len(rehung := np.flatnonzero((before < 0) & (after >= 0))):
            return None, f"the artificial arc at {self.node(int(rehung[0]))}"
        gone = np.setdiff1d(before, after)
        arc = int(gone[0]) if len(gone) else entering
        return arc, self.arc(arc)

    def _cycle(self, entering: int) -> tuple[list[int], list[int]]:
        """The arcs and the nodes of the cycle that the entering arc closed, in the direction of its flow."""
        tail, head = int(self.form.tail[entering]), int(self.form.head[entering])
        if self.earlier_flow[entering]:
            tail, head = head, tail
        up, down = self._way_to_root(head), self._way_to_root(tail)
        while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
            up.pop()
            down.pop()
        arcs = self.earlier_parent_arc[up[:-1] + down[-2::-1]].tolist()
        return [entering, *(arc for arc in arcs if arc >= 0)], [tail, *up, *down[-2::-1]]

    def _way_to_root(self, node: int) -> list[int]:
        way = [node]
        while (arc := self.earlier_parent_arc[way[-1]]) >= 0:
            way.append(int(self.form.tail[arc]) + int(self.form.head[arc]) - way[-1])
        return [*way, ROOT]


class PrimalPivots(_Pivots):
    def log_start(self, _form: StandardForm, stats: Stats, tree: Any) -> None:
        self.count_with(stats)
        self.rounds = 0
        tree.report_to(self, operations=False)

    def log_round(self, _: int) -> None:
        self.rounds += 1
        self.log(f"round {self.rounds}", "pivots", "degenerate_pivots", "priced_arcs", "penalty_rises")

    def on_start(self, form: StandardForm, stats: Stats, tree: Any) -> None:
        self.begin_with(form, stats, tree)
        self.pivots = 0
        tree.report_to(self, operations=True)
        penalty = self.cost(tree.penalty)
        price = f"M = {penalty}" if self.options.get("textbook") else f"a penalty that starts at {penalty}"
        guess = "" if self.guessed_prices is None else " Guessed potentials are added to these costs."
        text = f"{self.first_tree()} Supply flows to the root at no cost, and demand is met from it at {price}.{guess}"
        self.say_tree("start", text)

    def on_penalty(self, _: int) -> None:
        self.read_tree()
        text = (
            f"Few or no arcs can enter, and {self.amount(self.tree.unrouted)} of the supply still passes through the "
            f"root. The penalty on the artificial arcs from the root rises to {self.cost(self.tree.penalty)}."
        )
        self.say_tree("penalty", text, nodes=np.flatnonzero(self.price != self.earlier_price))

    def on_pivot(self, dart: int) -> None:
        if self.tree.pivots == self.pivots:  # the kernel has raised the penalty instead
            return
        self.pivots = self.tree.pivots
        self.read_tree()
        arc = dart // 2
        reduced = self.cost(self.reduced_cost(arc, self.earlier_price))
        choice = (
            f"{self.arc(arc)} is {'full' if dart % 2 else 'empty'} and has the reduced cost {reduced}, so it enters."
        )
        self.say_pivot(arc, choice, "" if self.change[arc] else " The pivot is degenerate.")


class DualPivots(_Pivots):
    def prices(self) -> Integers:
        prices = self.tree.tree_prices()
        return integers.minus(prices[:-1], prices[-1:])

    def on_start(self, form: StandardForm, stats: Stats, tree: Any) -> None:
        self.begin_with(form, stats, tree)
        self.say_tree("start", f"{self.first_tree()} The tree is dual feasible. {self.violations()}")

    def violations(self) -> str:
        """A sentence that names the arcs whose flow is out of bounds.

        Artificial arcs lead from the root, so the one at a node with excess carries a negative flow.
        """
        arcs = np.flatnonzero((self.flow < 0) | (self.flow > self.form.capacity)).tolist()
        nodes = np.flatnonzero(self.excess > 0).tolist()
        places = [self.arcs(arcs)] if arcs else []
        if nodes:
            places.append(f"the artificial arc{'s' * (len(nodes) > 1)} at {self.nodes(nodes)}")
        return f"The flow is out of bounds on {' and on '.join(places)}." if places else "All flows are within bounds."

    def on_pivot(self) -> None:
        self.read_tree()
        arc = self.tree.entering
        reduced = self.cost(self.reduced_cost(arc, self.earlier_price))
        choice = (
            f"{self.leaving(arc)[1]} is out of bounds by {self.amount(self.tree.last_step())}, and is to leave. Of the "
            f"arcs that can replace it, {self.arc(arc)} has the reduced cost nearest to 0, {reduced}, so it enters."
        )
        self.say_pivot(arc, choice)


class ExteriorPivots(DualPivots):
    def on_pivot(self) -> None:
        self.read_tree()
        s, d = self.tree.last_ratio()
        least = format_number(ratio(s, d * self.cost_scale))
        terms = f"with s = {self.cost(s)} and d = {d}"
        choice = f"{self.arc(self.tree.entering)} has the least ratio s/d = {least}, {terms}, so it enters."
        result = "exterior: it is not dual feasible" if self.tree.wrong_signs else "dual feasible"
        self.say_pivot(self.tree.entering, choice, f" The tree is now {result}.")
