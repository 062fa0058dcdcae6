"""Goldberg and Tarjan's cost scaling, with the heuristics of Bünnagel, Korte and Vygen.

A flow is epsilon-optimal if, for some prices, no residual arc has a reduced cost below -epsilon. Costs are multiplied
by n + 1, so a 1-optimal flow is optimal. Each phase divides epsilon by alpha and restores epsilon-optimality with
`refine`. With FIFO discharges that is O(n^3) a phase, for O(log(nC)) phases.

The paper's heuristics are push-look-ahead, set-relabel and price refinement. The default adds partial augmentation
(Goldberg 2008), waves, arc fixing, a low first epsilon, and a price refinement that cancels cycles. Partial
augmentation has the bound of the generic method, O(n^2 m) a phase.

A set-relabel gives every excess an admissible path to its nearest deficit. If there are a few large excesses and many
small deficits, most deficits get no such path. The method then makes a turn: it reverses all arcs and exchanges
excesses and deficits, so that the many small amounts are the ones that move.

Limits: relabels lower a price by at most 3n(n + 1)C in all, and this bound decides the width. Set-relabels and turns
can lower prices further, so the kernels also test them against a floor. A narrow run that reaches it starts again wide.

Goldberg and Tarjan, Finding minimum-cost circulations by successive approximation, Math. Oper. Res. 15 (1990).
Bünnagel, Korte and Vygen, Efficient implementation of the Goldberg-Tarjan minimum-cost flow algorithm (1998).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.base.structures import residual
from netflow_cli.solvers.base.width import PriceOverflowError, Width, required_width, widening
from netflow_cli.solvers.mincost.engine import UNLIMITED, Outcome, solver
from netflow_cli.solvers.mincost.kernels import price_search, refine, set_relabel
from netflow_cli.solvers.mincost.standard_form import StandardForm, is_sparse

# Longer paths save no more work.
_PATH_LENGTH = 4
# Interleaving several paths halves their time once the arcs outgrow the cache, at the cost of a tenth more relabels.
_INTERLEAVED_PATHS, _CACHED_ARCS = 6, 50_000
# The number of relabels for each node between two set-relabels, which is 1 in the paper. Where paths are long, waves
# gain from distances that are more up to date. Paths are long in a sparse network, and where the supply is
# concentrated.
_LONG_WAVE_RELABELS, _SHORT_WAVE_RELABELS = 0.6, 1.5
# Each turn undoes some of the progress of the prices, so without a limit on its turns a phase might never end.
_MOST_TURNS = 40
# The first epsilon is the typical cost divided by this. With large capacities each phase undoes much of the one before,
# so it pays to skip the early phases.
_LOW_START_DIVISOR = 32
# The divisor if the prices are nearly optimal already. A small epsilon corrects them without disturbing the rest.
_NEARLY_SOLVED_DIVISOR = 4096
# A first phase takes 3 to 40 relabels a node. Far more means that its epsilon is too low for this network, and it is
# raised. Otherwise, a price that must fall by a huge cost would do so in steps of a typical cost.
_LOW_START_RELABELS = 100
# The supply is concentrated if one terminal has at least 1 / _FEW_TERMINALS of it, and that is more than
# _CAPACITIES_PER_TERMINAL typical capacities. The flow must then spread over expensive paths, which a small epsilon
# would find one by one.
_CAPACITIES_PER_TERMINAL, _FEW_TERMINALS = 8, 8
# An arc is fixed if its reduced cost is more than this many epsilons from 0, since a reduced cost seldom moves so far
# in one phase. If one does, the window is multiplied by _WINDOW_GROWTH for the rest of the run.
_FIXING_WINDOW, _WINDOW_GROWTH = 200, 4
# The fixed arcs are checked after this much work for each input arc. If the free arcs are too few for a good flow, the
# prices would otherwise move far from the optimal ones.
_WORK_PER_CHECK = 40
# Once epsilon is below the typical cost divided by this, few negative cycles are left, and cancelling them pays.
_CANCELLING_DIVISOR = 100


class Settings(NamedTuple):
    alpha: int = 10
    initial_flow: bool = True
    look_ahead: bool = False
    set_relabel: bool = False
    price_refinement: str = "none"
    partial_augment: bool = False
    waves: bool = False
    arc_fixing: bool = False
    low_start: bool = False


PRESETS = {
    "plain": Settings(),
    "paper": Settings(look_ahead=True, set_relabel=True, price_refinement="mean-cycle"),
    "fast": Settings(
        alpha=12,
        initial_flow=False,
        set_relabel=True,
        price_refinement="cancelling",
        partial_augment=True,
        waves=True,
        arc_fixing=True,
        low_start=True,
    ),
}


def engine(
    form: StandardForm,
    control: Control,
    preset: str = "fast",
    nearly_solved: bool = False,
    watch: Watch = unwatched,
    **options: Any,
) -> Outcome:
    """`nearly_solved` says that zero is close to the optimal potentials, as in the residual network of an optimum."""
    if options.get("look_ahead") and options.get("partial_augment"):
        raise InputError("--look-ahead and --partial-augment are two ways to discharge a node; choose one")
    settings = PRESETS[preset]._replace(**options)
    if options.get("partial_augment"):
        settings = settings._replace(look_ahead=False)
    width = scaled_width(form, mean_cycles=settings.price_refinement == "mean-cycle")
    flow = None
    # Without set-relabel, refine would need O(n^2) relabels to find that there is no flow.
    if settings.initial_flow or not settings.set_relabel:
        from netflow_cli.solvers.maxflow.routing import route

        control.progress("finding a feasible flow")
        routing = route(form.tail, form.head, form.capacity, form.supply, control)
        if routing.unrouted:
            return Outcome({}, cut=routing.cut)
        flow = routing.flow if settings.initial_flow else None
    found = widening(width, lambda each: _Scaling(form, control, settings, each, flow, watch).solve(nearly_solved))
    # The potentials are divided only now, when the residual graph has given its memory back.
    return found if found.potential is None else found._replace(potential=found.potential // (form.node_count + 1))


solve = solver(engine)


def scaled_width(form: StandardForm, *, mean_cycles: bool) -> Width:
    """The width for costs multiplied by n + 1, with room for a path's cost on either side of a price."""
    bound = 8 * (form.node_count + 1) ** 2 * (form.max_cost + 1)
    if mean_cycles:  # means are compared by cross-multiplying, in 128 bits
        required_width(0, bound * (form.node_count + 1))
    return form.width(bound)


class _InfeasibleError(Exception):
    """Some excess can reach no deficit."""


class _Scaling:
    """One run. Between phases the flow is feasible and epsilon-optimal."""

    def __init__(
        self,
        form: StandardForm,
        control: Control,
        settings: Settings,
        width: Width,
        flow: Integers | None,
        watch: Watch,
    ) -> None:
        self.form, self.control, self.settings, self.watch = form, control, settings, watch
        self.scale = form.node_count + 1
        self.feasible = flow is not None
        self.graph = width.kernel(residual).ResidualGraph(form, control, flow=flow, scale=self.scale)
        length = _PATH_LENGTH if settings.partial_augment else 1
        paths = _INTERLEAVED_PATHS if settings.partial_augment and form.arc_count > _CACHED_ARCS else 1
        self.refine = width.kernel(refine).Refine(self.graph, settings.look_ahead, length, paths)
        self.set_relabel = width.kernel(set_relabel).SetRelabel(self.graph)
        self.in_waves = settings.waves and settings.set_relabel
        if self.in_waves:
            self.refine.follow(self.set_relabel.ranked)
        self.price_test = width.kernel(price_search).PriceTest(self.graph)
        if settings.price_refinement == "mean-cycle":
            self.mean_cycles = width.kernel(price_search).MeanCycleSearch(self.graph)
        self.has_concentrated_supply = _has_concentrated_supply(form)
        self.largest_cost = max(1, form.max_cost * self.scale)
        self.typical_cost = (_typical(form.cost) or form.max_cost) * self.scale
        self.epsilon = self.largest_cost
        self.window = _FIXING_WINDOW
        self.has_fixed_arcs = False
        self.phase_work = self.phases = self.phases_skipped = self.price_refinements = self.turns = 0

    def solve(self, nearly_solved: bool) -> Outcome:
        """The potentials are for the scaled costs."""
        self.watch("start", self.form, self._stats, self)
        try:
            while not self._is_optimal_after_price_refinement():
                self.epsilon = self._next_epsilon(nearly_solved)
                self._refine()
        except _InfeasibleError:
            return Outcome(self._stats())
        return Outcome(self._stats(), self.graph.flows(), self.graph.prices())

    def _refine(self) -> None:
        """One phase: make the flow feasible and epsilon-optimal."""
        self._begin_phase()
        self.refine.saturate(self.epsilon)
        self.watch("phase")
        while self._push_and_relabel():
            self._raise_epsilon_if_too_low()
            self._turn_if_deficits_are_many()
            if self.settings.set_relabel:
                self._set_relabel()
        self._end_phase()

    def _next_epsilon(self, nearly_solved: bool) -> int:
        self.epsilon = max(1, self.epsilon // self.settings.alpha)
        return max(1, self._low_start(nearly_solved)) if self.settings.low_start and self.phases == 0 else self.epsilon

    def _low_start(self, nearly_solved: bool) -> int:
        if nearly_solved:
            return min(self.epsilon, max(self.scale, self.typical_cost // _NEARLY_SOLVED_DIVISOR))
        if self.has_concentrated_supply:
            return min(self.epsilon, 2 * self.typical_cost)
        return min(self.epsilon, self.typical_cost // _LOW_START_DIVISOR)

    def _begin_phase(self) -> None:
        self.phases += 1
        self.control.progress(f"phase {self.phases}")
        # The free arcs can carry the supplies only if the flow on them already does.
        if self.settings.arc_fixing and self.feasible:
            self.graph.fix_arcs(self._window())
            self.has_fixed_arcs = True
        self.work_at_start = self.work_at_check = self._work()
        self.relabel_limit = _LOW_START_RELABELS * self.form.node_count
        self.set_relabels_at_start, self.last_turn = self.set_relabel.runs, self.turns + _MOST_TURNS

    def _end_phase(self) -> None:
        self._undo_mirroring()
        self.feasible, self.phase_work = True, self._work() - self.work_at_start
        self.watch("phase_end")

    def _push_and_relabel(self) -> bool:
        """Discharge nodes until a set-relabel is due, and check the fixed arcs. Say whether a node is still active."""
        active = self.refine.run(self._relabels_per_round())
        self._raise_if_failed(self.refine)
        if not active or self._work() - self.work_at_check > _WORK_PER_CHECK * self.form.arc_count:
            self.work_at_check = self._work()
            active |= self._release_arcs(self.epsilon, refill=True)
        return active

    def _set_relabel(self) -> None:
        self.set_relabel.run(self.epsilon)
        self.watch("set_relabel")
        self._raise_if_failed(self.set_relabel)

    def _raise_epsilon_if_too_low(self) -> None:
        if self.settings.low_start and self.phases == 1 and self.refine.relabels > self.relabel_limit:
            self.relabel_limit += _LOW_START_RELABELS * self.form.node_count
            self.refine.epsilon = self.epsilon = min(self.epsilon * self.settings.alpha, self.largest_cost)
            self.watch("raise_epsilon")

    def _relabels_per_round(self) -> int:
        nodes = self.form.node_count
        if not self.in_waves:
            return nodes
        is_long = self.has_concentrated_supply or is_sparse(self.form)
        return math.ceil(nodes * (_LONG_WAVE_RELABELS if is_long else _SHORT_WAVE_RELABELS))

    def _turn_if_deficits_are_many(self) -> None:
        """Only once the phase has had a set-relabel. Before that, the counts say little."""
        if not self.in_waves or self.set_relabel.runs == self.set_relabels_at_start or self.turns == self.last_turn:
            return
        excesses, deficits = self.graph.count_ends()
        if deficits > excesses:
            self.graph.mirror()
            self.turns += 1
            self.watch("turn")

    def _undo_mirroring(self) -> None:
        if self.graph.mirrored:
            self.graph.mirror()

    def _is_optimal_after_price_refinement(self) -> bool:
        """Lower epsilon as far as new prices alone allow. If the flow is optimal, the prices are then exact."""
        if not self.feasible:
            return False
        method, before = self.settings.price_refinement, self.epsilon
        if method == "shortest-path":
            while self.epsilon > 1 and self._fit(lower := max(1, self.epsilon // self.settings.alpha)):
                self.epsilon = lower
        elif method == "mean-cycle" and self.epsilon > 1:
            self.price_refinements += 1
            self.epsilon = self.mean_cycles.least_epsilon()
            while self._release_arcs(self.epsilon):
                self.epsilon = self.mean_cycles.least_epsilon()
            self.watch("least_epsilon")
        elif method == "cancelling" and self._try_cancelling_cycles():
            self.phases_skipped += self._phases_from(before)
            return True
        self.phases_skipped += self._phases_from(before) - self._phases_from(self.epsilon)
        return self.epsilon <= 1 and self._fit(0)

    def _try_cancelling_cycles(self) -> bool:
        """If epsilon is small, try to reach the optimum at once. The attempt gets as much work as the last phase."""
        is_small = 1 < self.epsilon <= max(self.scale, self.typical_cost // _CANCELLING_DIVISOR)
        return is_small and self._fit(0, self.phase_work, cancelling=True)

    def _fit(self, epsilon: int, budget: int = UNLIMITED, *, cancelling: bool = False) -> bool:
        """Look for prices that make the flow epsilon-optimal, on the fixed arcs too."""
        is_refinement = epsilon > 0 or cancelling
        self.price_refinements += is_refinement
        while (found := self.price_test.fit(epsilon, budget, cancelling)) and self._release_arcs(epsilon):
            pass
        self.watch("price_refinement" if is_refinement else "exact_prices", epsilon, found)
        return found

    def _release_arcs(self, epsilon: int, *, refill: bool = False) -> bool:
        """Free more arcs if a fixed one is not epsilon-optimal, and say whether that was so.

        With `refill`, a freed arc of negative reduced cost is saturated, because refine needs an acyclic admissible
        graph.
        """
        if not self.has_fixed_arcs or not self.graph.is_violated(epsilon):
            return False
        self._undo_mirroring()
        self.window *= _WINDOW_GROWTH
        self.graph.release_arcs(self._window(), refill=refill)
        self.watch("release", refill)
        return True

    def _window(self) -> int:
        return min(self.window * self.epsilon, self.largest_cost * self.scale)

    def _phases_from(self, epsilon: int) -> int:
        phases = 0
        while epsilon > 1:
            epsilon //= self.settings.alpha
            phases += 1
        return phases

    def _work(self) -> int:
        return self.refine.work + self.set_relabel.work

    @staticmethod
    def _raise_if_failed(kernel: Any) -> None:
        if kernel.overflowed:
            raise PriceOverflowError
        if kernel.infeasible:
            raise _InfeasibleError

    def _stats(self) -> dict[str, int]:
        return {
            "phases": self.phases,
            "phases_skipped": self.phases_skipped,
            "pushes": self.refine.pushes,
            "saturating_pushes": self.refine.saturating_pushes,
            "nonsaturating_pushes": self.refine.pushes - self.refine.saturating_pushes,
            "relabels": self.refine.relabels,
            "set_relabels": self.set_relabel.runs,
            "turns": self.turns,
            "price_refinements": self.price_refinements,
            "cycles_cancelled": self.price_test.cycles_cancelled,
        }


def _has_concentrated_supply(form: StandardForm) -> bool:
    """A network with negative costs never counts: those arcs start full, which gives their ends excesses too."""
    largest = integers.magnitude(form.supply)
    if _FEW_TERMINALS * largest < form.total_supply or largest <= _CAPACITIES_PER_TERMINAL * _typical(form.capacity):
        return False
    return bool(form.cost.min(initial=0) >= 0)


def _typical(column: Integers) -> int:
    """The median magnitude of the nonzero values in an even sample, which a few huge ones do not sway, or 0."""
    sample = np.abs(column[:: len(column) // 1000 | 1])
    sample = np.sort(sample[sample > 0])
    return int(sample[len(sample) // 2]) if len(sample) else 0
