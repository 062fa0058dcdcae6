"""The steps of successive shortest paths, and of minimum-mean cycle cancelling."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netflow_cli.instances.numbers.scalars import counted, format_number, ratio
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.steps.min_cost import MinCostNarrator
from netflow_cli.solvers.steps.narrator import Stats

# A sentence names this many of a step's paths.
_PATHS_NAMED = 6


class ShortestPaths(MinCostNarrator):
    def log_start(self, form: StandardForm, stats: Stats, _graph: Any, _paths: Any) -> None:
        self.stats, self.scales = stats, form.scales

    def log_phase_end(self, unit: int) -> None:
        delta = "" if self.scales is None else f"  delta {float(unit / self.scales[0]):g}"
        self.log(f"phase {self.stats()['phases']}{delta}", "searches", "augmentations", "nodes_settled")

    def on_start(self, form: StandardForm, stats: Stats, graph: Any, paths: Any) -> None:
        self.begin(form, stats)
        self.graph, self.paths = graph, paths
        paths.report_to(self, operations=True)
        self._read()
        potentials = "all potentials 0" if self.guessed_prices is None else "guessed potentials"
        self.say("start", f"Start with no flow and {potentials}.")

    def on_phase(self, unit: int) -> None:
        self.unit = unit
        self._read()
        text = (
            f"Phase {self.stats()['phases']} uses the residual arcs with room for delta = {self.amount(unit)} or more. "
        )
        if self.moved():
            text += f"Saturate those of negative reduced cost, which changes {self.arcs(self.moved())}. "
        self._say("phase", text + self.imbalance())

    def on_search(self, direction: int) -> None:
        self._read()
        moved = np.flatnonzero(self.price != self.earlier_price).tolist()
        text = self._search(direction)
        if moved:
            text += f" The distances {'lower' if direction > 0 else 'raise'} the potential of {self.nodes(moved)}, so"
            text += " that the shortest paths have reduced cost 0."
        else:
            text += " The shortest paths already have reduced cost 0."
        self._say("search", text, nodes=moved)

    def on_failed_search(self, direction: int) -> None:
        self._read()
        self._say("search", f"{self._search(direction)} No path joins an excess to a deficit of delta or more.")

    def on_augment(self, _direction: int) -> None:
        earlier = self.excess
        self._read()
        paths = list(self._paths())
        named = [
            f"{self.amount(amount)} along {self.route(stops)}, at {self.cost(self.unit_cost(arcs))} a unit"
            for amount, stops, arcs in paths[:_PATHS_NAMED]
        ]
        named += [f"and more along {counted(len(paths) - _PATHS_NAMED, 'other path')}"] * (len(paths) > _PATHS_NAMED)
        text = f"Augment along shortest paths: send {'; '.join(named)}."
        grown = (self.excess > np.maximum(earlier, 0)) | (self.excess < np.minimum(earlier, 0))
        if blocked := np.flatnonzero(grown).tolist():
            text += f" A saturated arc cuts a path short, and leaves {self.nodes(blocked)} unbalanced for now."
        self._say("augment", text, paths=[arcs for _, _, arcs in paths])

    def _search(self, direction: int) -> str:
        nodes = self.nodes(np.flatnonzero(direction * self.excess >= self.unit).tolist())
        start = f"from the excess at {nodes}" if direction > 0 else f"backwards from the deficit at {nodes}"
        return f"Run Dijkstra's method on the reduced costs, {start}."

    def _paths(self) -> Iterator[tuple[int, list[int], list[int]]]:
        """The last change of the flow as paths, each with its amount, nodes and arcs. It has no cycle."""
        left = {arc: abs(int(self.change[arc])) for arc in self.moved()}
        leaving: dict[int, list[int]] = {}
        unsent: dict[int, int] = {}
        for arc, amount in left.items():
            origin, target = self.ends(arc)
            leaving.setdefault(origin, []).append(arc)
            unsent[origin] = unsent.get(origin, 0) + amount
            unsent[target] = unsent.get(target, 0) - amount
        for origin in sorted(unsent):
            while unsent[origin] > 0:
                stops, arcs = [origin], []
                while unsent[stops[-1]] >= 0:
                    arcs.append(next(arc for arc in leaving[stops[-1]] if left[arc]))
                    stops.append(self.ends(arcs[-1])[1])
                amount = min(unsent[origin], -unsent[stops[-1]], *(left[arc] for arc in arcs))
                for arc in arcs:
                    left[arc] -= amount
                unsent[origin] -= amount
                unsent[stops[-1]] += amount
                yield amount, stops, arcs

    def _read(self) -> None:
        self.read(self.graph.state()[0], self.paths.prices())

    def _say(self, kind: str, text: str, **parts: Any) -> None:
        self.say(kind, text, delta=ratio(self.unit, self.flow_scale), **parts)


class MeanCycles(MinCostNarrator):
    """The method has no phases of its own. The log gets a line each time that the least mean cost has halved."""

    def log_start(self, form: StandardForm, stats: Stats, graph: Any) -> None:
        self.stats, self.graph, self.scales, self.logged = stats, graph, form.scales, 0

    def log_cancel(self, epsilon: int) -> None:
        if not self.logged or 2 * epsilon <= self.logged:
            self.logged = epsilon
            title = "a later round"
            if self.scales is not None:
                title = f"epsilon {float(epsilon / (self.graph.scale * self.scales[1])):.3g}"
            self.log(title, "cycles_cancelled", "tree_pivots")

    def on_start(self, form: StandardForm, stats: Stats, graph: Any) -> None:
        self.begin(form, stats, graph.scale)
        self.graph = graph
        self.read(*graph.state())
        self.say("start", "Start with a feasible flow, found by a maximum flow.")

    def on_cancel(self, epsilon: int) -> None:
        self.read(*self.graph.state())
        cycle, sent = self.cancelled_cycle()
        mean = format_number(ratio(self.unit_cost(cycle), len(cycle) * self.cost_scale * self.price_scale))
        text = f"Cancel a residual cycle of the least mean cost, {mean}: {sent}."
        self.say("cancel", text, cycle=cycle, epsilon=self.exact_cost(epsilon))
