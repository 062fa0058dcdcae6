"""Fat-Path for generalized circulations: compiled in floating point, and finished in exact rationals where needed.

Invariant: the pseudoflow has no deficit, so the source's excess is a lower bound on the optimum.

Method: a phase cancels all flow-generating cycles, which leaves excesses, and relabels canonically to the source. It
then brings excess to the source, first by a maximum flow and then along fat paths. When no flow-generating cycle is
left, the sum of price * excess over the other nodes is the duality gap. Once that is zero, the flow that only feeds
excess at nodes of price 0 is removed. No reduction to the restricted problem is needed.

The paper's bound is O(m^2 n^2 log n log^2 B). A floating-point answer stands only if its gap is proved. Otherwise, or
if an exact answer is asked for, the same phases run again from it in exact rationals.

Goldberg, Plotkin and Tardos, Combinatorial algorithms for the generalized circulation problem, 1991, section 6.
"""

import math

from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.base.control import Control, Watch, unwatched
from netflow_cli.solvers.gains.circulation import Answer, solver
from netflow_cli.solvers.gains.columns import Floats, as_floats
from netflow_cli.solvers.gains.combinatorial.kernels.augmentation import FatPaths
from netflow_cli.solvers.gains.combinatorial.kernels.cancel_cycles import CycleCanceller
from netflow_cli.solvers.gains.combinatorial.kernels.graph import GainGraph
from netflow_cli.solvers.gains.combinatorial.kernels.needed_flow import NeededFlow
from netflow_cli.solvers.gains.combinatorial.phases import run_phases
from netflow_cli.solvers.gains.finishing import UNPROVED, finishing
from netflow_cli.solvers.gains.flow_gap import prove

# Each phase at least halves the bound on the gap. A double has 53 bits, and this is four times as many phases.
_MAX_PHASES = 212
_COUNTERS = ("phases", "cancel_rounds", "cycles_cancelled", "fat_augmentations", "relabellings", "exact_finishes")


class _RoundedStages:
    """The stages in floating point, on the kernels."""

    def __init__(self, graph: GainGraph, dynamic_trees: bool, control: Control) -> None:
        self.graph = graph
        self.canceller = CycleCanceller(graph, dynamic_trees, control)
        self.paths = FatPaths(graph, control)
        self._phases = 0
        self.paths.relabel()  # This keeps Cancel-Cycles away from the nodes that cannot reach the source.

    def cancel_cycles(self) -> None:
        self._phases += 1
        self.canceller.run()
        self.paths.relabel()

    def maximum_flow(self) -> None:
        self.paths.maximum_flow()

    def gap(self) -> float:
        gap = self.paths.gap()
        return gap if gap < math.inf and self._phases < _MAX_PHASES else 0.0

    def augment(self, fatness: float) -> float:
        self.paths.augment(fatness)
        return self.paths.fattest_left_out()

    @property
    def stats(self) -> dict[str, int]:
        return {
            "cancel_rounds": self.canceller.rounds,
            "cycles_cancelled": self.canceller.cycles,
            "fat_augmentations": self.paths.augmentations,
            "relabellings": self.paths.relabellings,
        }

    def state(self) -> tuple[Floats, Floats]:
        """The flows and the prices."""
        return self.graph.flows(), self.paths.prices.copy()


def engine(
    circulation: GeneralizedFlow, control: Control, dynamic_trees: bool = False, watch: Watch = unwatched
) -> Answer:
    stats = dict.fromkeys(_COUNTERS, 0)
    watch("start", circulation)
    capacity, gain = as_floats(circulation.capacity), as_floats(circulation.gain)
    if capacity is None or gain is None:
        return _finish_exactly(circulation, None, stats, finishing(control), watch)
    graph = GainGraph(circulation, capacity, gain, control)
    stages = _RoundedStages(graph, dynamic_trees, control)
    watch("rounded", stages)
    stats |= {"phases": run_phases(stages, circulation.arc_count, control, watch), **stages.stats}
    pseudoflow, proof = graph.flows(), UNPROVED
    if not control.exact:
        flow, price = NeededFlow(graph, control).run(), stages.paths.prices
        if (proof := prove(circulation, flow, price, control)).settles(circulation):
            return Answer(flow, price, stats)
    return _finish_exactly(circulation, pseudoflow, stats, finishing(control, proof), watch)


def _finish_exactly(
    circulation: GeneralizedFlow, start: Floats | None, stats: dict[str, int], control: Control, watch: Watch
) -> Answer:
    """Exact Fat-Path, from a rounded pseudoflow or from zero."""
    from netflow_cli.solvers.gains.combinatorial.exact_network import Network
    from netflow_cli.solvers.gains.combinatorial.exact_stages import ExactStages
    from netflow_cli.solvers.gains.combinatorial.restricted import optimum
    from netflow_cli.solvers.gains.combinatorial.unrounding import load_flow

    network = Network(circulation, control)
    if start is not None:
        load_flow(network, circulation, start)
    stages = ExactStages(network)
    watch("exact", stages)
    counts = {"finishes": 1, "phases": run_phases(stages, circulation.arc_count, control, watch), **stages.stats}
    return optimum(network, stages.tree, stats | {f"exact_{name}": count for name, count in counts.items()})


solve = solver(engine)
