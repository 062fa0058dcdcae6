"""The steps of push-relabel.

The kernel leaves out the source and the sink: an arc from the source is a supply at its head, and an arc into the sink
a demand at its tail. The narrator puts both back, so that flows and labels are those of the textbook. Excess that
reaches a node with such a demand goes on to the sink in the same step, and in the second stage likewise to the source.
"""

from typing import Any

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import common_denominator
from netflow_cli.instances.numbers.scalars import format_number, ratio
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.planar import bundles
from netflow_cli.solvers.steps.narrator import Narrator, divided


class PushRelabel(Narrator[MaxFlow]):
    """`flow`, `excess` and `height` are the state that was read last. `cut_off` is None until the second stage."""

    def log_start(self, _graph: Any, kernel: Any) -> None:
        self.stats = kernel.stats
        kernel.report_to(self, operations=False)

    def log_global_relabel(self, _: int) -> None:
        self.log(f"global relabel {self.stats()['global_relabels']}", "pushes", "relabels", "gaps")

    def on_start(self, graph: Any, kernel: Any) -> None:
        if graph.current_flows() is None:
            self.on_long_numbers()
            self.log_start(graph, kernel)
            return
        problem, self.graph, self.kernel, self.stats = self.problem, graph, kernel, kernel.stats
        kernel.report_to(self, operations=True)
        self.scale = common_denominator(problem.capacity)
        self.inner = ~np.isin(np.arange(problem.node_count), (problem.source, problem.sink))
        self.cut_off: Mask | None = None
        self.flow, self.height = np.zeros(problem.arc_count, np.int64), np.zeros(problem.node_count, np.int64)
        self.height[problem.source] = problem.node_count
        self._read_flow()
        text = (
            f"Start by saturating the arcs out of the source, which gets the label n = {problem.node_count}. What can "
            "go straight on to the sink does so."
        )
        leaving = (problem.tail == problem.source) & (problem.head != problem.source)
        lowered = problem.capacity.infinite_mask() | (graph.current_flows() < problem.capacity.over(self.scale))
        if len(arcs := np.flatnonzero(leaving & lowered)):
            text += f" The capacity of {self.arcs(arcs.tolist())} is lowered to just above that of a known cut."
        self._say("start", f"{text} {self._active()}")

    def on_global_relabel(self, _: int) -> None:
        self._read_labels()
        distance = "its distance to the sink" if self.cut_off is None else "n plus its distance to the source"
        text = f"Global relabel: a breadth-first search sets each label to {distance} in the residual network."
        if not len(self.raised):
            text += " No label changes."
        self._say("global-relabel", text, nodes=self.raised)

    def on_push(self, node: int) -> None:
        before = self.flow
        self._read_flow()
        problem, changed = self.problem, np.flatnonzero(self.flow != before)
        between = changed[self.inner[problem.tail[changed]] & self.inner[problem.head[changed]]].tolist()
        target = int(problem.tail[between[0]]) + int(problem.head[between[0]]) - node
        moved = {arc: abs(int(self.flow[arc]) - int(before[arc])) for arc in changed.tolist()}
        amount = sum(moved.pop(arc) for arc in between)
        ways = (f"{'along' if problem.tail[arc] == node else 'back along'} {self.arc(arc)}" for arc in between)
        text = (
            f"Push {self._amount(amount)} from {self.node(node)}, of label {self.height[node]}, to "
            f"{self.node(target)}, of label {self.height[target]}, {' and '.join(ways)}."
        )
        if moved:
            goal = "on to the sink" if self.cut_off is None else "back to the source"
            text += f" From there {self._amount(sum(moved.values()))} goes {goal}."
        kind = "push" if self.height[node] == self.height[target] + 1 else "early-push"
        if kind == "early-push":
            text += " The node would fill this arc over its next relabels, so it does so now, and then rises just once."
        self._say(kind, text, nodes=(node, target), paths=[between])

    def on_relabel(self, node: int) -> None:
        before = self.height[node]
        self._read_labels()
        text = f"Relabel {self.node(node)}: it has no residual arc to a lower label, so its label rises "
        text += f"from {before} to {self.height[node]}."
        if not self.excess[node]:
            text += " It has no excess, and is relabelled before flow is sent through it."
        self._say("relabel", text, nodes=[node])

    def on_gap(self, node: int) -> None:
        before = self.height[node]
        self._read_labels()
        goal = "the sink" if self.cut_off is None else "the source"
        text = (
            f"Relabel {self.node(node)}: it was the only node of label {before}, so that label is now a gap. Nothing "
            f"above a gap can reach {goal}, so the label of {self.nodes(self.raised.tolist())} rises to "
            f"{self.height[node]}."
        )
        self._say("gap", text, nodes=self.raised)

    def on_cut(self, _: int) -> None:
        self.cut_off = self.height >= self.problem.node_count
        self._read_flow()
        near = np.flatnonzero(self.cut_off).tolist()
        text = f"No excess can reach the sink, so the source's side of a minimum cut is {self.nodes(near)}."
        if self.returned:
            text += f" Excess next to the source goes back to it, {self._amount(self.returned)} in all."
        self._say("cut", f"{text} {self._active()}", nodes=near)

    def _read_flow(self) -> None:
        """Read the flow. The kernel treats the arcs at the source and the sink as full.

        The balance of the node at their other end says how much of their capacity is really unused.
        """
        problem, flow = self.problem, self.graph.current_flows()
        balance = -integers.net_outflow(problem.node_count, problem.tail, problem.head, flow)
        fed, drained = (problem.tail == problem.source), (problem.head == problem.sink)
        returned = np.zeros_like(balance)
        if self.cut_off is not None:
            supply = -integers.net_outflow(problem.node_count, problem.tail, problem.head, flow * (fed | drained))
            returned = np.maximum(np.minimum(balance, supply), 0) * self.inner
        _lessen(flow, fed, problem.head, returned)
        _lessen(flow, drained, problem.tail, np.maximum(-balance, 0) * self.inner)
        self.flow, self.returned = flow, integers.total(returned)
        self.excess = -integers.net_outflow(problem.node_count, problem.tail, problem.head, flow)

    def _read_labels(self) -> None:
        """Convert the kernel's labels to the textbook's.

        The kernel measures the distance to the sink's neighbours, and in the second stage to the source's.
        """
        count, labels, before = self.problem.node_count, self.kernel.labels(), self.height
        if self.cut_off is None:
            self.height = np.where(self.inner, np.minimum(labels + 1, count), before)
        else:
            self.height = np.where(self.inner & self.cut_off, count + np.minimum(labels + 1, count), before)
        self.raised = np.flatnonzero(self.height != before)

    def _active(self) -> str:
        nodes = np.flatnonzero(self.inner & (self.excess > 0)).tolist()
        return f"There is excess at {self.nodes(nodes)}." if nodes else "No node has excess."

    def _amount(self, units: int) -> str:
        return format_number(ratio(units, self.scale))

    def _say(self, kind: str, text: str, **parts: Any) -> None:
        flow, excess = divided(self.flow, self.scale), divided(self.excess, self.scale)
        self.recorder.record(kind, text, flow, self.height, excess=excess, stats=self.stats(), **parts)


def _lessen(flow: Integers, among: Mask, end: Indices, unused: Integers) -> None:
    """Lower the flow on the arcs in `among` by unused[v] in all at each node v of `end`, first arcs first."""
    arcs = np.flatnonzero(among)
    arcs = arcs[np.argsort(end[arcs], kind="stable")]
    flow[arcs] -= bundles.clipped(unused[end[arcs]] - bundles.preceding(end[arcs], flow[arcs]), flow[arcs])
