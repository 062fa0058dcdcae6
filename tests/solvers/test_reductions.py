import random
from fractions import Fraction

import pytest

from netflow_cli.instances.errors import InputError, NotApplicableError
from netflow_cli.instances.problems.classic import Assignment
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.reductions.to_min_cost import solve_as_min_cost
from netflow_cli.solvers.registry import min_cost
from tests.support.classic import MAKERS, assert_solves, random_max_flow, random_shortest_paths
from tests.support.mincost import run


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("algo", [algorithm.name for algorithm in min_cost.ALGORITHMS])
def test_every_min_cost_algorithm_solves_it(kind, algo):
    for seed in range(18):
        assert assert_solves(MAKERS[kind], seed, algo, (1, Fraction(1, 3), 2**40)[seed // 6]).algorithm == algo


@pytest.mark.parametrize("unit", [1, 10**50])
def test_auto_solves_assignment_and_names_its_choice(unit):
    solutions = [assert_solves(MAKERS["asn"], seed, "auto", unit) for seed in range(60)]
    assert {each.status for each in solutions} == {"optimal", "infeasible"}
    assert all(each.algorithm != "auto" for each in solutions if each.status == "optimal")


def edges(problem):
    return set(map(frozenset, zip(problem.tail.tolist(), problem.head.tolist())))


def test_maximum_flow_needs_no_new_edge():
    rounds = set()
    for seed in range(150):
        problem = random_max_flow(seed)

        def on_the_same_graph(reduced, problem=problem):
            if not edges(reduced) <= edges(problem):
                raise NotApplicableError("the graph has changed")
            return run(reduced, "simplex")

        solution = solve_as_min_cost(problem, on_the_same_graph, Control())
        check(problem, solution)
        rounds.add(solution.stats.get("min_cost_solves", 0))
    assert 2 <= max(rounds) <= 4


@pytest.mark.parametrize("make", [random_max_flow, random_shortest_paths])
@pytest.mark.parametrize("algo", ["planar-dual", "outerplanar", "outerplanar-dp"])
def test_an_outerplanar_network_stays_so(make, algo):
    ring = [(node, (node + 1) % 9) for node in range(9)] + [(0, 2), (0, 4), (2, 4), (4, 6), (4, 8), (6, 8)]
    for seed in range(12):
        rng = random.Random(seed)
        arcs = tuple(arc[:: rng.choice((1, -1))] for arc in 2 * ring)
        assert assert_solves(make, seed, algo, arcs=arcs).algorithm == algo


def test_a_failed_matching_is_explained():
    crowded = Assignment(tail=[0, 1, 2, 2, 2, 3, 3], head=[4, 4, 5, 6, 7, 6, 7], cost=1)
    solution = run(crowded, "auto")
    check(crowded, solution)
    assert "the 2 nodes 0 and 1 have only 1 neighbour;" in solution.explanation
    uneven = Assignment(tail=[0, 0], head=[1, 2], cost=1)
    assert "the left side has 1 node and the right side 2" in run(uneven, "auto").explanation


@pytest.mark.parametrize("left", [[True, False], [0.5], [2], [-1], 0])
def test_the_left_side_must_list_nodes(left):
    with pytest.raises(InputError, match="left"):
        Assignment(tail=[0], head=[1], cost=[1], left=left)
