"""Check the answer to a shortest-path problem.

No distance is too large if distance(head) <= distance(tail) + length on every arc. No distance is too small if a flow
brings one unit to each reachable node and uses only arcs on which that holds with equality. For an unbounded problem,
the flow shows that the source reaches the negative cycle.
"""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.decimals import Signs
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import ShortestPaths
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.conditions import Poll
from netflow_cli.solvers.certificates.elements import check_elements
from netflow_cli.solvers.certificates.network import uniform, unlimited
from netflow_cli.solvers.certificates.rejection import RejectedError


def check(problem: ShortestPaths, solution: Solution, poll: Poll) -> None:
    if solution.status == "infeasible":
        raise RejectedError("a shortest-path problem is never infeasible: a node out of reach has distance inf")
    if solution.status == "unbounded":
        conditions.check_negative_cycle(problem, solution.ray, unlimited(problem.arc_count), problem.length, "length")
        served = _served_nodes(problem, feasible_flows(problem, solution))
        if (place := conditions.first(~served[problem.tail[np.asarray(solution.ray)]])) is not None:
            raise RejectedError(f"no flow from the source reaches {problem.arc_name(solution.ray[place])} on the cycle")
        return
    distances = conditions.potentials_of(problem, solution, infinite=True)
    slack = slack_of(problem, distances)
    flows = feasible_flows(problem, solution)
    if (node := conditions.first(_served_nodes(problem, flows) == distances.infinite_mask())) is not None:
        raise RejectedError(
            f"{problem.node_name(node)} has distance {format_number(distances[node])}, "
            f"but {'a' if distances.infinite_mask()[node] else 'no'} unit of flow ends there"
        )
    astray = (slack != 0) | distances.infinite_mask()[problem.tail]
    if (arc := conditions.first(astray & (flows.signs() != 0))) is not None:
        raise RejectedError(f"{problem.arc_name(arc)} carries flow, but by the distances it is on no shortest path")
    conditions.check_value(solution, distances.total(), "the sum of the finite distances")
    check_elements(problem, solution.elements, flows, problem.length, poll)


def slack_of(problem: ShortestPaths, distances: Rationals) -> Signs:
    """The sign of distance(tail) + length - distance(head) for each arc. It is 1 for a forbidden arc.

    Raises RejectedError if an arc from a reachable node would shorten the distance of its head.
    """
    source = problem.required_source()
    if distances[source] != 0:
        raise RejectedError(
            f"the source, {problem.node_name(source)}, has distance {format_number(distances[source])}, not 0"
        )
    far = distances.infinite_mask()
    forbidden = problem.length.infinite_mask()
    slack = np.where(forbidden, np.int8(1), problem.length.reduced_signs(distances, problem.tail, problem.head))
    if (arc := conditions.first(~forbidden & ~far[problem.tail] & (far[problem.head] | (slack < 0)))) is not None:
        tail, head = problem.tail[arc], problem.head[arc]
        raise RejectedError(
            f"{problem.node_name(head)} has distance {format_number(distances[head])}, but {problem.arc_name(arc)} "
            f"reaches it at {format_number(distances[tail] + problem.length[arc])}"
        )
    return slack


def feasible_flows(problem: ShortestPaths, solution: Solution) -> Rationals:
    flows = conditions.flows_of(problem, solution)
    conditions.check_unused(problem, flows, problem.length, "length")
    conditions.check_bounds(problem, flows, Rationals.zeros(len(flows)), unlimited(len(flows)))
    return flows


def _served_nodes(problem: ShortestPaths, flows: Rationals) -> Mask:
    """The source, and the nodes at which a unit from it ends."""
    net, source = conditions.net_outflow(problem, flows), problem.required_source()
    served = net.signs() != 0
    faulty = served & conditions.differ(net, uniform(len(net), -1))
    served[source], faulty[source] = True, False
    if (node := conditions.first(faulty)) is not None:
        raise RejectedError(
            f"{problem.node_name(node)} is out of balance: it keeps {format_number(-net[node])} of the flow, "
            "and should keep 1, or 0 if it is out of reach"
        )
    return served
