"""What `auto` does with a maximum flow: reduce the network, split it into parts, and race the engines on each.

Search trees go first where supply and demand are spread over the network, as in images, matchings and closures, since
most paths are then short. Pseudoflow goes first where the flow must cross the network, since it moves many paths' worth
at once. Both keep trees, which can take quadratic time in a long, thin network, so push-relabel is always second.
"""

from functools import partial
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.auto.race import Scheduled, race
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.width import Width
from netflow_cli.solvers.maxflow.engines import Build, Solved, by_pseudoflow, by_search_trees, solve_on_graph
from netflow_cli.solvers.maxflow.network import in_rounds
from netflow_cli.solvers.maxflow.routing import STEP_NANOSECONDS, Engine, by_push_relabel
from netflow_cli.solvers.maxflow.structure import solve_by_structure

# Steps for each residual arc that the first engine takes alone. On its own kind of network it seldom needs more.
_DELAY = 100
# The engine that suits the network least joins this many times later, and gets that much less of the time.
_LATER = 3
# A smaller network has the delay of this many arcs: a second thread is not worth a few milliseconds.
_FEWEST_ARCS = 30_000
# Terminal arcs are spread if one node in 3 has any, as in a matching with several partners for each node, or if one in
# 40 has a weak one, as in a stack of layers for stereo. Pseudoflow can take twice as long on either.
_NODES_PER_TERMINAL_ARC = 3
_NODES_PER_WEAK_ARC = 40
_SAMPLED_NODES = 2000


def solve(problem: MaxFlow, control: Control) -> Solution:
    method = partial(solve_by_structure, _race)
    solution = in_rounds(lambda rounded: solve_on_graph(method, by_push_relabel, rounded, control), problem, control)
    solution.algorithm = solution.algorithm or "push-relabel"
    return solution


def _race(graph: Any, build: Build, width: Width, control: Control) -> Solved:
    # In a picture, paths are a tenth of its side. Much longer ones mean a thin network, and quadratic work.
    trees = "ibfs", partial(by_search_trees, longest_mean_path=graph.node_count**0.5)
    order: list[tuple[str, Engine]] = [trees, ("push-relabel", by_push_relabel), ("pseudoflow", by_pseudoflow)]
    if not _terminal_arcs_are_spread(graph):
        order.reverse()

    def run(place: int, own_control: Control) -> tuple[Any, dict[str, int]]:
        own = build(control) if place else graph
        return own, order[place][1](own, width, own_control)

    first, second, third = (Scheduled(name, partial(run, k), STEP_NANOSECONDS) for k, (name, _) in enumerate(order))
    delay = _DELAY * STEP_NANOSECONDS * max(2 * graph.pair_count(), _FEWEST_ARCS)
    portfolio = [first, second._replace(delay=delay), third._replace(delay=_LATER * delay, time_share=1 / _LATER)]
    name, (solved, stats), started = race(portfolio, control)
    return Solved(solved, name, stats | {"entrants": started})


def _terminal_arcs_are_spread(graph: Any) -> bool:
    """An arc that is wider than all inner ones only marks a seed, from which the flow still has to travel."""
    supplies, most_room = graph.sample(_SAMPLED_NODES)
    amounts = np.abs(supplies[supplies != 0])
    weak = int(np.count_nonzero(amounts <= most_room))
    return max(len(amounts) * _NODES_PER_TERMINAL_ARC, weak * _NODES_PER_WEAK_ARC) >= len(supplies)
