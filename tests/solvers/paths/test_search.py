from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.classic import ShortestPaths
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.paths.search import shortest_paths, strong_components
from tests.support.classic import assert_solves, random_shortest_paths
from tests.support.mincost import run


@pytest.mark.parametrize("unit", [1, Fraction(1, 10), 2**40, 2**57, 10**50])
def test_agrees_with_highs(unit):
    solutions = [assert_solves(random_shortest_paths, seed, "auto", unit) for seed in range(40)]
    assert {(each.algorithm, each.status) for each in solutions} == {
        ("dijkstra", "optimal"),
        ("bellman-ford", "optimal"),
        ("bellman-ford", "unbounded"),
    }


@pytest.mark.parametrize("unit", [1, 2**40, 10**50])
def test_from_every_node_gives_potentials_or_a_negative_cycle(unit):
    cycles = 0
    for seed in range(80):
        problem = random_shortest_paths(seed, unit)
        tail, head, length = problem.tail, problem.head, np.asarray(problem.length)
        paths = shortest_paths(problem.node_count, tail, head, length, None, Control())
        if paths.cycle:
            cycles += 1
            assert np.array_equal(head[paths.cycle], np.roll(tail[paths.cycle], -1))
            assert sum(length[paths.cycle]) < 0
        else:
            slack, is_root = length + paths.distance[tail] - paths.distance[head], paths.parent_arc < 0
            assert paths.reached.all() and (slack >= 0).all() and (paths.distance <= 0).all()
            assert not slack[paths.parent_arc[~is_root]].any() and not paths.distance[is_root].any()
    assert 0 < cycles < 80


def test_a_negative_cycle_out_of_reach_does_not_matter():
    solution = run(ShortestPaths(tail=[0, 2, 3, 3], head=[1, 3, 2, 1], length=[5, -2, 1, -9], source=0), "auto")
    assert (solution.value, solution.potential.tolist()) == (5, [0, 5, np.inf, np.inf])


@pytest.mark.parametrize("length", [1, -1])
def test_a_path_of_many_nodes(length):
    nodes = np.arange(200_000)
    solution = run(ShortestPaths(tail=nodes[:-1], head=nodes[1:], length=length, source=0), "auto")
    assert np.array_equal(solution.potential, length * nodes)
    assert np.array_equal(solution.flow, nodes[:0:-1])


@pytest.mark.parametrize("algo", ["auto", "gt"])
def test_a_missing_source_is_asked_for(algo):
    with pytest.raises(InputError, match="--source"):
        run(ShortestPaths(tail=[0], head=[1], length=[1]), algo)


@pytest.mark.parametrize("unit", [1, 10**50])
@pytest.mark.parametrize("source", [0, None])
def test_an_acyclic_graph_takes_one_scan_of_each_node(unit, source):
    rng, nodes = np.random.default_rng(1), 300
    name = np.r_[0, 1 + rng.permutation(nodes - 1)]
    low, high = np.sort(np.c_[rng.integers(0, nodes, (2, 1500)), [np.arange(nodes - 1), np.arange(1, nodes)]], axis=0)
    tail, head = name[low[low < high]], name[high[low < high]]
    length = -rng.integers(1, 100, len(tail)).astype(object) * unit
    paths = shortest_paths(nodes, tail, head, length, source, Control())
    assert paths.stats["scans"] == nodes
    assert (length + paths.distance[tail] >= paths.distance[head]).all()


@pytest.mark.parametrize("seed", range(20))
def test_strong_components_agree_with_scipy(seed):
    tail, head = np.random.default_rng(seed).integers(0, 40, (2, 30 + 3 * seed))
    ours = strong_components(40, tail, head, Control())
    theirs = connected_components(coo_array((np.ones(len(tail)), (tail, head)), (40, 40)), connection="strong")[1]
    assert np.array_equal(ours[:, None] == ours, theirs[:, None] == theirs)
    assert (ours[tail] <= ours[head]).all()
