"""What `auto` does with a maximum flow: a race between search trees and push-relabel.

Search trees win where supply and demand are spread over the network, as in images, matchings and closures, since most
paths are then short. Push-relabel wins where the flow must cross the network, since it moves many paths' worth at once.
"""

from functools import partial

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.auto.race import Entrant, race
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.maxflow.engines import by_search_trees, solve_with
from netflow_cli.solvers.maxflow.network import in_rounds
from netflow_cli.solvers.maxflow.routing import STEP_NANOSECONDS, by_push_relabel

# Steps for each arc that the favourite takes alone. On its own kind of network it seldom needs more.
_TREES_HEAD_START = 60
_PUSHES_HEAD_START = 150
# Where push-relabel is the favourite and slow, search trees are nearly always slower still.
_TREES_HANDICAP = 3
# A smaller network has the head start of this many arcs: a second thread is not worth a few milliseconds.
_FEWEST_ARCS = 30_000
# Terminal arcs are spread if one node in 3 has any, or one in 40 has a weak one, as in a stack of layers for stereo.
_NODES_PER_TERMINAL_ARC = 3
_NODES_PER_WEAK_ARC = 40
_SAMPLED_ARCS = 4000


def solve(problem: MaxFlow, control: Control) -> Solution:
    return in_rounds(lambda rounded: _race(rounded, control), problem, control)


def _race(problem: MaxFlow, control: Control) -> Solution:
    # In a picture, paths are a tenth of its side. Much longer ones mean a thin network, and quadratic work.
    impatient = partial(by_search_trees, longest_mean_path=problem.node_count**0.5)
    trees = Entrant("ibfs", partial(solve_with, impatient, problem), STEP_NANOSECONDS)
    pushes = Entrant("push-relabel", partial(solve_with, by_push_relabel, problem), STEP_NANOSECONDS)
    sweep = STEP_NANOSECONDS * max(problem.arc_count, _FEWEST_ARCS)
    if _terminal_arcs_are_spread(problem):
        entrants = [trees, pushes._replace(start=_TREES_HEAD_START * sweep)]
    else:
        entrants = [pushes, trees._replace(start=_PUSHES_HEAD_START * sweep, handicap=_TREES_HANDICAP)]
    name, solution, joined = race(entrants, control)
    solution.algorithm, solution.stats["entrants"] = name, joined
    return solution


def _terminal_arcs_are_spread(problem: MaxFlow) -> bool:
    """An arc that is wider than all inner ones only marks a seed, from which the flow still has to travel."""
    arcs = _sample(problem.arc_count)
    if not len(arcs):
        return False
    is_terminal = (problem.tail[arcs] == problem.source) | (problem.head[arcs] == problem.sink)
    capacity = problem.capacity.take(arcs).floats()
    is_weak = is_terminal & (capacity <= capacity[~is_terminal].max(initial=0)) & (capacity < np.inf)
    terminal, weak = int(np.count_nonzero(is_terminal)), int(np.count_nonzero(is_weak))
    reach = max(terminal * _NODES_PER_TERMINAL_ARC, weak * _NODES_PER_WEAK_ARC)
    return reach * problem.arc_count >= problem.node_count * len(arcs)


def _sample(count: int) -> Integers:
    """Steps of the golden ratio spread evenly, and fall in with no period of the file."""
    if count <= _SAMPLED_ARCS:
        return np.arange(count)
    return (np.arange(_SAMPLED_ARCS) * ((5**0.5 - 1) / 2) % 1 * count).astype(np.int64)
