"""Each step of a min-cost method keeps that method's invariant, in the user's numbers, and the steps add up."""

import math
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import netflow_cli as nf
from tests.support.mincost import WIDE_FACTOR, assert_solves, random_problem, scaled
from tests.support.steps import followed, of_kind, outflow


def problems(count, nodes=8):
    """Some in fractions, and some for the wide kernels. Capacities are finite, so that the invariants hold on all."""
    for seed in range(count):
        problem = random_problem(seed, nodes)
        problem = problem.replace(capacity=[min(each, 600) for each in problem.capacity])
        yield scaled(problem, *[(1, 1), (1, 1), (Fraction(1, 4), Fraction(2, 3)), (WIDE_FACTOR, 1)][seed % 4])


def reduced_costs(problem, step):
    return np.array(problem.cost.tolist(), object) + step.potential[problem.tail] - step.potential[problem.head]


def rooms(problem, step):
    """How far each arc's flow can rise, and how far it can fall."""
    return np.array(problem.capacity.tolist(), object) - step.flow, step.flow - np.array(problem.lower.tolist(), object)


def least_reduced_cost(problem, step, room=0, without=()):
    """Over the residual arcs with more room than none, and at least `room`."""
    costs = reduced_costs(problem, step)
    ways = zip(rooms(problem, step), (1, -1))
    arcs = set(range(problem.arc_count)).difference(without)
    return min((sign * costs[a] for free, sign in ways for a in arcs if free[a] > 0 and free[a] >= room), default=0)


def assert_pseudoflow(problem, step):
    assert all((room >= 0).all() for room in rooms(problem, step))
    assert (np.array(problem.supply.tolist(), object) - outflow(problem, step.flow) == step.excess).all()


def assert_cost_scaling(problem, **options):
    steps = followed(problem, "gt", **options)
    for before, step in pairwise(steps[:-1]):
        assert_pseudoflow(problem, step)
        if step.epsilon is not None:
            assert least_reduced_cost(problem, step, without=step.fixed) >= -step.epsilon
        if step.kind == "push":
            (arc,) = step.changed
            assert reduced_costs(problem, step)[arc] * (step.flow[arc] - before.flow[arc]) < 0
            assert before.excess[step.nodes[0]] > 0 or before.excess[step.nodes[1]] < 0
        elif step.kind == "relabel":
            assert not step.changed and set(np.flatnonzero(step.potential != before.potential)) <= set(step.nodes)
        elif step.kind == "phase-end":
            assert not step.excess.any() and least_reduced_cost(problem, step) >= -step.epsilon
    if stats := steps[-1].stats.copy() if "phases" in steps[-1].stats else None:
        opening = sum(len(step.changed) for step in of_kind(steps, "phase"))
        assert stats["pushes"] == opening + len(of_kind(steps, "push"))
        assert stats["nonsaturating_pushes"] == sum("nonsaturating" in step.text for step in steps)
        names = {"phase": "phases", "relabel": "relabels", "set-relabel": "set_relabels", "turn": "turns"}
        for kind, name in (names | {"price-refinement": "price_refinements", "cancel": "cycles_cancelled"}).items():
            assert len(of_kind(steps, kind)) == stats[name]
    return {step.kind for step in steps}


@pytest.mark.parametrize(
    "options",
    [{}, {"preset": "paper"}, {"preset": "plain"}, {"price_refinement": "shortest-path", "low_start": False}],
)
def test_cost_scaling_stays_epsilon_optimal(options):
    kinds = set().union(*(assert_cost_scaling(problem, **options) for problem in problems(24, 6)))
    assert {"phase", "push", "relabel", "phase-end"} <= kinds


def test_cost_scaling_stays_epsilon_optimal_through_turns_and_cancelled_cycles():
    kinds = set()
    for seed in range(4):
        rng = np.random.default_rng(seed)
        tail, head = np.r_[np.arange(14), rng.integers(0, 15, 25)], np.r_[np.arange(1, 15), rng.integers(0, 15, 25)]
        capacity = np.r_[[99] * 14, rng.integers(1, 9, 25)]
        cost = np.r_[rng.integers(5000, 5050, 14), rng.integers(1, 4, 25) * 5000 + rng.integers(0, 50, 25)]
        kinds |= assert_cost_scaling(
            nf.MinCostFlow(tail=tail, head=head, capacity=capacity, cost=cost, supply=[42] + [-3] * 14)
        )
    assert {"turn", "cancel", "set-relabel"} <= kinds


def assert_basis(problem, step):
    """The tree spans, its arcs have no reduced cost, and the others rest at a bound. Gives it, with the root as -1."""
    tree = nx.Graph([(-1, node) for node in step.roots])
    tree.add_edges_from((problem.tail[arc], problem.head[arc], {"arc": arc}) for arc in step.tree)
    assert nx.is_tree(tree) and len(tree) == problem.node_count + 1 == len(step.tree) + len(step.roots) + 1
    assert not reduced_costs(problem, step)[list(step.tree)].any()
    up, down = rooms(problem, step)
    assert not np.delete(up * down, list(step.tree)).any() and not np.delete(step.excess, list(step.roots)).any()
    return tree


def assert_pivots(steps):
    for before, step in pairwise(steps[:-1]):
        if step.kind == "pivot":
            assert set(step.tree) == {*before.tree, step.entering} - {step.leaving}
            assert set(step.changed) in (set(), set(step.cycle)) and set(step.cycle[1:]) <= set(before.tree)
    assert len(of_kind(steps, "pivot")) == steps[-1].stats.get("pivots", 0)


def assert_simplex(problem, **options):
    steps = followed(problem, "simplex", **options)
    assert_pivots(steps)
    for step in steps[:-1] if steps[0].tree is not None else ():
        assert_pseudoflow(problem, step)
        tree, (up, down) = assert_basis(problem, step), rooms(problem, step)
        for parent, child in nx.bfs_edges(tree, -1):
            if (arc := tree[parent][child].get("arc")) is not None:
                assert (up if problem.tail[arc] == child else down)[arc] > 0, "the tree is not strongly feasible"
    stats = steps[-1].stats
    assert sum(not step.changed for step in of_kind(steps, "pivot")) == stats.get("degenerate_pivots", 0)
    assert len(of_kind(steps, "penalty")) == stats.get("penalty_rises", 0)
    return steps


def test_the_simplex_keeps_a_strongly_feasible_tree():
    assert sum(assert_simplex(problem)[-1].stats.get("renumberings", 0) for problem in problems(40, 14))


def test_the_textbook_simplex_follows_dantzigs_rule_with_no_tuning():
    for problem in problems(40):
        steps = assert_simplex(problem, textbook=True)
        assert not any(steps[-1].stats.get(name) for name in ("sifts", "renumberings", "penalty_rises"))
        for before, step in pairwise(steps[:-1]):
            assert abs(reduced_costs(problem, before)[step.entering]) == -least_reduced_cost(problem, before)


@pytest.mark.parametrize("wide", [False, True])
def test_the_textbook_simplex_solves(wide):
    for seed in range(25):
        assert_solves(random_problem(seed), "simplex", wide=wide, textbook=True)


@pytest.mark.parametrize("algo", ["simplex", "ssp"])
def test_guessed_potentials_are_part_of_the_steps(algo):
    """A long chain of profits gets sloping prices."""
    ends = np.arange(599)
    chain = nf.MinCostFlow(tail=ends, head=ends + 1, cost=-5, capacity=3, supply=[2] + [0] * 598 + [-2])
    steps = followed(chain, algo)
    assert "uessed" in steps[0].text and least_reduced_cost(chain, steps[-2]) >= 0


def test_the_simplex_counts_the_sample_that_gave_its_potentials():
    rng = np.random.default_rng(0)
    problem = nf.MinCostFlow.from_matrix(rng.integers(1, 99, (1500, 3)), [1] * 1500, [500] * 3)
    steps = followed(problem, "simplex")
    assert steps[0].stats["pivots"] + len(of_kind(steps, "pivot")) == steps[-1].stats["pivots"]
    assert steps[0].stats["pivots"] > 0 and least_reduced_cost(problem, steps[-2]) >= 0


@pytest.mark.parametrize("algo", ["dnepsa", "dual-simplex"])
def test_the_dual_methods_keep_a_basis(algo):
    for problem in problems(40):
        steps = followed(problem, algo)
        assert_pivots(steps)
        exterior = 0
        for step in steps[:-1] if steps[0].tree is not None else ():
            assert_basis(problem, step)
            exterior += least_reduced_cost(problem, step) < 0
            assert ("exterior" in step.text) == (least_reduced_cost(problem, step) < 0)
        assert exterior == steps[-1].stats.get("exterior_trees", 0)


@pytest.mark.parametrize("scaling", [True, False])
def test_shortest_paths_keep_the_reduced_costs_nonnegative(scaling):
    for problem in problems(40):
        steps = followed(problem, "ssp", capacity_scaling=scaling)
        for step in steps[1:-1]:
            assert_pseudoflow(problem, step)
            assert least_reduced_cost(problem, step, step.delta) >= 0
        for step in of_kind(steps, "augment"):
            assert {arc for path in step.paths for arc in path} == set(step.changed) != set()
            assert not reduced_costs(problem, step)[list(step.changed)].any()
        stats = steps[-1].stats
        assert [len(of_kind(steps, kind)) for kind in ("phase", "search")] == [
            stats.get("phases", 0),
            stats.get("searches", 0),
        ]


def test_each_cancelled_cycle_has_the_least_mean_cost():
    for problem in problems(40):
        steps = followed(problem, "mmcc")
        for before, step in pairwise(steps[:-1]):
            assert_pseudoflow(problem, step)
            assert not step.excess.any() and sorted(step.cycle) == list(step.changed)
            assert least_reduced_cost(problem, step) >= -step.epsilon
            signs = [1 if step.flow[arc] > before.flow[arc] else -1 for arc in step.cycle]
            mean = Fraction(sum(problem.cost[arc] * sign for arc, sign in zip(step.cycle, signs)), len(signs))
            residual = nx.MultiDiGraph()
            for room, ends, sign in zip(rooms(problem, before), (1, -1), (1, -1)):
                for arc in np.flatnonzero(room > 0):
                    residual.add_edge(
                        *(problem.tail[arc], problem.head[arc])[::ends], weight=sign * problem.cost[arc] - mean
                    )
            assert mean < 0 and not nx.negative_edge_cycle(residual)
        assert len(steps) - 2 == steps[-1].stats.get("cycles_cancelled", 0)


ALL = ["gt", "simplex", "dnepsa", "dual-simplex", "ssp", "mmcc"]
ARCS = {"tail": [0, 0, 1, 1, 2], "head": [1, 2, 2, 3, 3]}
PAIRS = {"tail": [0, 0, 1, 1], "head": [2, 3, 2, 3], "cost": [4, 1, 2, 7]}
REDUCED = [
    nf.MaxFlow(**ARCS, capacity=[2.5, 1, 1.25, 1, math.inf], source=0, sink=3),
    nf.ShortestPaths(**ARCS, length=[1, 4, 1.5, 9, 1], source=0),
    nf.Assignment(**PAIRS),
    nf.Assignment(**PAIRS, maximize=True),
    nf.MinCostFlow(**ARCS, cost=[1, 2, math.inf, 1, 1], capacity=2, supply=[9, 0, -1, -7], most=True),
    nf.MinCostFlow(**ARCS, cost=[1, -2, 1, 1, 1], capacity=2, supply=[9, 0, -1, -7], partial=True),
    nf.MinCostFlow(**ARCS, cost=[-1, 2, 1, 1, 1], supply=[3, 0, 0, -3]),
]


@pytest.mark.parametrize("algo", ALL)
@pytest.mark.parametrize("problem", REDUCED)
def test_steps_after_a_reduction_are_on_the_users_arcs(problem, algo):
    steps = followed(problem, algo)
    assert steps[-2].flow.tolist() == steps[-1].flow.tolist()
    assert all(arc < problem.arc_count for step in steps for arc in (*step.cycle, *(step.tree or ())))


@pytest.mark.parametrize("algo", ALL)
def test_every_verdict_ends_the_steps(algo):
    verdicts = {followed(random_problem(seed, 5), algo)[-1].solution.status for seed in range(60)}
    assert verdicts == {"optimal", "infeasible", "unbounded"}
