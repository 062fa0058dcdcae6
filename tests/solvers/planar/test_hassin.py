import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import pytest

from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers.certificates.check import check
from tests.support.mincost import run
from tests.support.planar import chords, roughened


def max_flow(arcs, capacity, nodes):
    tail, head = [a for a, _ in arcs], [b for _, b in arcs]
    return MaxFlow(tail=tail, head=head, capacity=capacity, source=0, sink=nodes - 1, node_count=nodes)


def networkx_value(arcs, capacity, nodes):
    graph = nx.empty_graph(nodes, nx.DiGraph)
    for arc, amount in zip(arcs, capacity):
        total = graph.get_edge_data(*arc, {"capacity": 0})["capacity"] + amount
        graph.add_edge(*arc, capacity=total)
    try:
        return nx.maximum_flow_value(graph, 0, nodes - 1)
    except nx.NetworkXUnbounded:
        return None


@pytest.mark.parametrize("unit", [1, Fraction(1, 3), 2**58, 10**40])
def test_agrees_with_networkx(unit):
    statuses = set()
    for seed in range(80):
        rng = random.Random(seed)
        nodes = rng.randint(2, 25)
        arcs = roughened(rng, chords(rng, nodes) + chords(rng, nodes), nodes)
        capacity = [math.inf if rng.random() < 0.1 else rng.randint(0, 20) for _ in arcs]
        problem = max_flow(arcs, [amount * unit for amount in capacity], nodes)
        solution, expected = run(problem, "hassin"), networkx_value(arcs, capacity, nodes)
        check(problem, solution)
        assert solution.value == (expected and expected * unit)
        statuses.add(solution.status)
    assert statuses == {"optimal", "unbounded"}


@pytest.mark.parametrize(("arcs", "value"), [([(0, 1)], 5), ([(1, 0)], 0), ([], 0), ([(0, 0), (0, 1), (0, 1)], 10)])
def test_two_nodes(arcs, value):
    problem = max_flow(arcs, 5, 2)
    solution = run(problem, "hassin")
    check(problem, solution)
    assert solution.value == value


def test_a_grid_takes_one_search():
    problem = generate("grid", seed=1, nodes=2500, problem="max")
    solution = run(problem, "hassin")
    check(problem, solution)
    assert solution.stats["scans"] <= solution.stats["faces"]


def test_refuses_a_planar_network_whose_ends_share_no_face():
    arcs = [arc for arc in itertools.combinations(range(5), 2) if arc != (0, 4)]
    with pytest.raises(NotApplicableError, match=r"with a return arc 4 -> 0, the network is not planar: .* K5"):
        run(max_flow(arcs, 1, 5), "hassin")
