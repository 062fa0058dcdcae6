import random
from fractions import Fraction

import numpy as np
import pytest

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.paths.pieces import paths_and_cycles
from tests.support.mincost import random_problem, run, scaled


@pytest.mark.parametrize("size", [1, 9, 10**30])
def test_pieces_are_simple_few_and_add_up(size):
    for seed in range(100):
        rng = random.Random(seed)
        nodes = rng.randint(1, 20)
        tail, head = np.array([rng.choices(range(nodes), k=4 * nodes) for _ in range(2)], np.int32)
        flow = integers.compact(np.array([rng.randint(0, size) for _ in tail], object))
        supply = integers.net_outflow(nodes, tail, head, flow)
        pieces = paths_and_cycles(nodes, tail, head, flow, Control())
        rebuilt = np.zeros_like(flow)
        for kind, amount, arcs in pieces:
            stops = [tail[arcs[0]], *head[list(arcs)]]
            assert amount > 0 and stops[:-1] == tail[list(arcs)].tolist()
            assert len(set(stops)) == len(arcs) + (kind == "path")
            assert stops[0] == stops[-1] if kind == "cycle" else supply[stops[0]] > 0 > supply[stops[-1]]
            rebuilt[list(arcs)] += amount
        assert np.array_equal(rebuilt, flow)
        assert len(pieces) <= nodes + len(flow)


def test_elements_add_up_to_the_flow_and_its_cost():
    kinds = set()
    for seed in range(60):
        problem = scaled(random_problem(seed), Fraction(1, 4), Fraction(2, 3))
        solution = run(problem, "auto", decompose=True)
        check(problem, solution)
        assert sum(element.value for element in solution.elements) == (solution.value or 0)
        kinds |= {element.kind for element in solution.elements}
    assert kinds == {"path", "cycle"}


def test_a_negative_flow_is_walked_backwards():
    problem = MinCostFlow(tail=[0, 2], head=[1, 1], lower=[0, -9], capacity=9, cost=[5, 1], supply=[3, 0, -3])
    assert run(problem, "auto", decompose=True).elements == [("path", 12, (0, 1), (3, -3))]
