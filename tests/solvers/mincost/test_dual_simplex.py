"""DNEPSA and the classic dual simplex: the paper's example, the cases that break the printed method, and the trace."""

import math
import random
import re
from fractions import Fraction
from importlib.resources import files

import numpy as np
import pytest

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.parsers import read
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost import dual_simplex
from tests.support.mincost import assert_solves, random_problem, run, scaled

METHODS = ["dnepsa", "dual-simplex"]
PAPER = read(files("netflow_cli.instances") / "samples" / "exterior.min")
PAPER_TREE = [0, 2, 4, 6, 11]
PIVOT = re.compile(
    r"pivot \d+: arc (\d+) .* enters, arc (\d+) .* leaves; ratio (\S+), step (\S+); (not )?dual feasible"
)


def traced(problem, algo, **options):
    lines = []
    solution = dispatch.solve(problem, algo, Control(trace=lines.append), trace=True, **options)
    check(problem, solution)
    return solution, lines


def test_the_papers_example_makes_its_three_pivots():
    solution, lines = traced(PAPER, "dnepsa", start_tree=PAPER_TREE)
    assert lines == [
        "pivot 1: arc 6 (3 -> 6) enters, arc 5 (3 -> 5) leaves; ratio 24, step 3; not dual feasible",
        "pivot 2: arc 2 (1 -> 6) enters, arc 1 (1 -> 5) leaves; ratio 26, step 3; not dual feasible",
        "pivot 3: arc 4 (2 -> 6) enters, arc 12 (6 -> 5) leaves; ratio 48, step 2; dual feasible",
    ]
    assert solution.value == 988
    assert [solution.stats[name] for name in ("pivots", "degenerate_pivots", "exterior_trees")] == [3, 0, 2]


def test_the_papers_example_from_the_star():
    solution, lines = traced(PAPER, "dnepsa")
    assert (solution.value, len(lines)) == (988, 6)
    assert "the artificial arc to node" in lines[0]


def test_the_trace_is_in_the_users_units():
    _, lines = traced(scaled(PAPER, Fraction(1, 2), Fraction(1, 7)), "dnepsa", start_tree=PAPER_TREE)
    assert "ratio 24/7, step 1.5;" in lines[0]


def test_the_trace_shows_a_change_of_bound():
    problem = MinCostFlow(tail=[0, 0, 0], head=[1, 1, 1], cost=[1, 2, 3], capacity=2, supply=[5, -5], labels="ab")
    _, lines = traced(problem, "dnepsa", start_tree=[0])
    assert lines[0] == "pivot 1: arc 2 (a -> b) moves to its other bound; ratio 1, step 2; not dual feasible"


RING_ARCS = "12 34 56 61 54 23 14 25 16 41 32 45 36 52 63"
# Supplies; arcs as tail, head and cost, the first n - 1 of them the starting tree; and the optimum.
COUNTER_EXAMPLES = {
    "A: rebuilding I- stops at a dearer flow": ([2, -2, 1, -1], "210 230 420 132 324 346", 18),
    "B: the last tree is not dual feasible": ([0, 1, -1], "120 310 212 233", 3),
    "C: an arc with s = 0 must enter": ([-1, 1], "120 210", 0),
    "D: free ties can cycle": ([-1, 1] * 3, " ".join(arc + "0" for arc in RING_ARCS.split()), 0),
}


@pytest.mark.parametrize("algo", METHODS)
@pytest.mark.parametrize("name", COUNTER_EXAMPLES)
def test_cases_that_break_the_printed_method(name, algo):
    """Ties go by the numbers of arcs and nodes, so many numberings are tried."""
    supply, text, optimum = COUNTER_EXAMPLES[name]
    arcs = np.array([list(map(int, arc)) for arc in text.split()])
    rng = np.random.default_rng(0)
    for _ in range(40):
        order, number = rng.permutation(len(arcs)), rng.permutation(len(supply))
        tail, head, cost = arcs[order].T
        moved = np.array(supply)[number.argsort()]
        problem = MinCostFlow(tail=number[tail - 1], head=number[head - 1], cost=cost, supply=moved)
        solution, _ = traced(problem, algo, start_tree=np.flatnonzero(order < len(supply) - 1))
        assert solution.value == optimum


def deep_problem(seed, capacities):
    """A problem with many ties, whose first n - 1 arcs are a deep dual feasible tree."""
    rng = random.Random(seed)
    nodes = rng.randint(2, 16)
    price = [rng.randint(-5, 5) for _ in range(nodes)]
    arcs = [(v, rng.randint(max(0, v - 2), v - 1))[:: rng.choice((1, -1))] for v in range(1, nodes)]
    arcs += [tuple(rng.sample(range(nodes), 2)) for _ in range(rng.randint(nodes, 4 * nodes))]
    supply = [rng.randint(-2, 2) for _ in range(nodes - 1)]
    return MinCostFlow(
        tail=[tail for tail, _ in arcs],
        head=[head for _, head in arcs],
        cost=[price[j] - price[i] + (k >= nodes - 1) * rng.randint(0, 6) for k, (i, j) in enumerate(arcs)],
        capacity=[rng.choice(capacities) for _ in arcs],
        supply=[*supply, -sum(supply)],
    )


@pytest.mark.parametrize("algo", METHODS)
@pytest.mark.parametrize("capacities", [(math.inf,), (0, 1, 2, 4, math.inf)])
def test_deep_starting_trees(algo, capacities):
    for seed in range(80):
        problem = deep_problem(seed, capacities)
        assert_solves(problem, algo, wide=seed % 4 == 0, start_tree=range(problem.node_count - 1))


def tree_solution(problem, tree):
    """The flows and reduced costs of a tree of uncapacitated arcs, by linear algebra."""
    nodes = np.eye(problem.node_count)
    incidence = (nodes[:, problem.tail] - nodes[:, problem.head])[1:]
    cost, flow = problem.cost.floats(), np.zeros(problem.arc_count)
    flow[tree] = np.linalg.solve(incidence[:, tree], problem.supply.floats()[1:])
    return flow.round(), (cost - np.linalg.solve(incidence[:, tree].T, cost[tree]) @ incidence).round()


@pytest.mark.parametrize("algo", METHODS)
def test_the_trace_and_the_counts_agree_with_a_replay(algo):
    exterior_in_all = 0
    for seed in range(60):
        problem = deep_problem(seed, [math.inf])
        tree = list(range(problem.node_count - 1))
        solution, lines = traced(problem, algo, start_tree=tree)
        exterior, degenerate, ratios = 0, 0, []
        for line in lines:
            entering, leaving, ratio, step, outside = PIVOT.fullmatch(line).groups()
            entering, leaving, ratio = int(entering) - 1, int(leaving) - 1, Fraction(ratio)
            old_flow, old_reduced = tree_solution(problem, tree)
            tree[tree.index(leaving)] = entering
            flow, reduced = tree_solution(problem, tree)
            assert (flow[entering], reduced.min() < 0) == (int(step), bool(outside))
            if algo == "dual-simplex":
                assert (old_flow[leaving], old_reduced[entering]) == (old_flow.min(), ratio)
            exterior += bool(outside)
            degenerate += step == "0" if algo == "dnepsa" else ratio == 0
            ratios.append(ratio)
        assert algo == "dual-simplex" or ratios == sorted(ratios)
        counts = [solution.stats[name] for name in ("pivots", "degenerate_pivots", "exterior_trees")]
        assert counts == [len(lines), degenerate, exterior]
        exterior_in_all += exterior
    assert (exterior_in_all > 0) == (algo == "dnepsa")


def test_blands_rule(monkeypatch):
    monkeypatch.setattr(dual_simplex, "_PATIENCE", 0)
    for seed in range(40):
        assert_solves(random_problem(seed), "dual-simplex")


@pytest.mark.parametrize("algo", METHODS)
def test_a_starting_forest_for_a_network_in_two_parts(algo):
    problem = MinCostFlow(tail=[0, 1, 2, 3], head=[1, 0, 3, 2], cost=[1, 2, 3, 4], supply=[-1, 1, 2, -2, 0])
    assert traced(problem, algo, start_tree=[0, 2])[0].value == 8


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ([0, 2, 4, 6], r"does not span the network: nothing in it joins the ends of arc 2 \(1 -> 6\)"),
        ([0, 1, 2, 3, 4], r"has a cycle through arc 4 \(2 -> 6\)"),
        ([0, 2, 4, 6, 8], r"has a cycle through arc 9"),
        ([0, 2, 4, 6, 0], r"names arc 1 \(1 -> 5\) twice"),
        ([0, 2, 4, 6, 12], "names arc 13, but the arcs are 1 to 12"),
        ([0, 2, 4, 6, 3], r"not dual feasible: arc 2 \(1 -> 6\) has no upper bound and reduced cost -22"),
        ([0.5], "must be a list of arc numbers"),
        (7, "must be a list of arc numbers"),
    ],
)
def test_a_bad_starting_tree_is_refused(tree, message):
    with pytest.raises(InputError, match=message):
        run(PAPER, "dnepsa", start_tree=tree)
