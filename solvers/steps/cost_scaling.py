"""The steps of Goldberg and Tarjan's cost scaling."""

from typing import Any

import numpy as np

from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.steps.min_cost import MinCostNarrator
from netflow_cli.solvers.steps.narrator import Stats


class CostScaling(MinCostNarrator):
    """When the kernel works on the reversed graph, its pushes pull flow and its relabels raise potentials."""

    def log_start(self, form: StandardForm, stats: Stats, scaling: Any) -> None:
        self.stats, self.scaling, self.scales = stats, scaling, form.scales

    def log_phase_end(self) -> None:
        title = f"phase {self.scaling.phases}"
        if self.scales is not None:
            title += f"  epsilon {float(self.scaling.epsilon / (self.scaling.scale * self.scales[1])):.3g}"
        self.log(title, "pushes", "relabels", "set_relabels", "price_refinements")

    def on_start(self, form: StandardForm, stats: Stats, scaling: Any) -> None:
        self.begin(form, stats, scaling.scale)
        self.scaling, self.graph = scaling, scaling.graph
        for kernel in (scaling.refine, scaling.price_test):
            kernel.report_to(self, operations=True)
        self._read()
        flow = "a feasible flow, found by a maximum flow," if scaling.feasible else "no flow"
        self._say(
            "start",
            f"Start with {flow} and all potentials 0. No residual arc has a reduced cost below -epsilon, for epsilon = "
            f"{self._epsilon()}. A feasible flow is optimal once that holds for epsilon = {self.cost(1)}.",
        )

    def on_phase(self) -> None:
        self._read()
        text = f"Phase {self.scaling.phases}, with epsilon = {self._epsilon()}. "
        if fixed := self.graph.fixed_arcs():
            text += f"Fix the flow on {self.arcs(fixed)}, where the reduced cost is far from 0. "
        if self.moved():
            text += f"Saturate each residual arc of negative reduced cost, which changes {self.arcs(self.moved())}. "
        else:
            text += "No residual arc has a negative reduced cost, so none is saturated. "
        self._say("phase", text + self.imbalance())

    def on_push(self, node: int) -> None:
        self._read()
        (arc,) = self.moved()
        origin, target = self.ends(arc)
        forward = self.change[arc] > 0
        reduced = self.reduced_cost(arc, self.price) * (1 if forward else -1)
        saturating = self.flow[arc] == (self.form.capacity[arc] if forward else 0)
        verb = "Pull" if self.graph.mirrored else "Push"
        text = (
            f"{verb} {self.amount(abs(self.change[arc]))} from {self.node(origin)} "
            f"to {self.node(target)}, {'along' if forward else 'back along'} {self.arc(arc)}, at the reduced cost "
            f"{self.cost(reduced)}. The push is {'saturating' if saturating else 'nonsaturating'}."
        )
        self._say("push", text, nodes=(origin, target), paths=[[arc]])

    def on_relabel(self, node: int) -> None:
        self._read()
        way, moves = ("into", "rises") if self.graph.mirrored else ("out of", "falls")
        before, after = self.earlier_price[node], self.price[node]
        text = f"Relabel {self.node(node)}: no residual arc {way} it has a negative reduced cost"
        if before == after:
            text += ", and no change of its potential can give it one."
        else:
            text += f", so its potential {moves} from {self.cost(before)} to {self.cost(after)}."
            if not self.excess[node]:
                text += " It is balanced, and is relabelled before flow is sent through it."
        self._say("relabel", text, nodes=[node])

    def on_set_relabel(self) -> None:
        self._read()
        moved = np.flatnonzero(self.price != self.earlier_price).tolist()
        if self.scaling.set_relabel.infeasible:
            text = "Set-relabel: the search finds that some excess can reach no deficit in the residual network."
        elif not moved:
            text = "Set-relabel: every active node already has an admissible path, so no potential changes."
        else:
            verb, goal = ("raise", "from an excess") if self.graph.mirrored else ("lower", "to a deficit")
            text = (
                f"Set-relabel: {verb} the potential of {self.nodes(moved)} at once. Each moves by epsilon times its "
                f"distance {goal} in the residual network, up to a limit, which saves many single relabels."
            )
        self._say("set-relabel", text, nodes=moved)

    def on_raise_epsilon(self) -> None:
        self._read()
        self._say("raise-epsilon", f"The first phase takes too many relabels, so epsilon rises to {self._epsilon()}.")

    def on_turn(self) -> None:
        self._read()
        if self.graph.mirrored:
            self._say("turn", "Turn: the deficits outnumber the excesses, so from now on they pull flow to themselves.")
        else:
            self._say("turn", "Turn: the excesses outnumber the deficits, so from now on they push flow again.")

    def on_release(self, refilled: bool) -> None:
        self._read()
        text = "A fixed arc is no longer epsilon-optimal, so more arcs are set free."
        if self.moved():
            text += f" Saturating those of negative reduced cost changes {self.arcs(self.moved())}."
        self._say("release", text, holds=refilled)

    def on_phase_end(self) -> None:
        self._read()
        text = f"Phase {self.scaling.phases} ends: the flow is feasible, and epsilon-optimal for epsilon = "
        self._say("phase-end", f"{text}{self._epsilon()}.")

    def on_cancel(self, _node: int) -> None:
        self._read()
        cycle, sent = self.cancelled_cycle()
        self._say("cancel", f"Price refinement meets a negative cycle: {sent}.", holds=False, cycle=cycle)

    def on_least_epsilon(self) -> None:
        self._read()
        text = (
            "Price refinement: by a minimum mean cycle, new potentials make the same flow epsilon-optimal for epsilon"
        )
        self._say("price-refinement", f"{text} = {self._epsilon()}.")

    def on_price_refinement(self, epsilon: int, found: bool) -> None:
        self._read()
        aim = f"epsilon-optimal for epsilon = {self.cost(epsilon)}" if epsilon else "optimal"
        if found:
            self.say(
                "price-refinement",
                f"Price refinement finds potentials that show the flow to be {aim}.",
                **self._bound(epsilon),
            )
        else:
            text = f"Price refinement finds no potentials that show the flow to be {aim}, so another phase follows."
            self._say("price-refinement", text, holds=False)

    def on_exact_prices(self, _epsilon: int, found: bool) -> None:
        self._read()
        if found:
            text = (
                "Epsilon is so small that no residual cycle can be negative. Shortest paths now give potentials under "
                "which no residual arc has a negative reduced cost."
            )
            self.say("potentials", text, **self._bound(0))

    def _read(self) -> None:
        self.read(*self.graph.state())

    def _epsilon(self) -> str:
        return self.cost(self.scaling.epsilon)

    def _bound(self, epsilon: int) -> dict[str, Any]:
        return {"epsilon": self.exact_cost(epsilon), "fixed": self.graph.fixed_arcs()}

    def _say(self, kind: str, text: str, *, holds: bool = True, **parts: Any) -> None:
        """`holds` says that the flow is epsilon-optimal. In the middle of a price refinement it may not be."""
        self.say(kind, text, **(self._bound(self.scaling.epsilon) if holds else {}), **parts)
