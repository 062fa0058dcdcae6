"""Each reduction rebuilds an answer that the checker accepts, and whose value is that of HiGHS."""

import random
import threading
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from netflow_cli.instances.problems.classic import Assignment, MinCostFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.auto import front_end
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost.standard_form import standardize
from netflow_cli.solvers.structure import parts, primal_dual
from tests.support.mincost import assert_solves, highs, random_problem, run, scaled


@pytest.fixture
def _reduce_small_networks(monkeypatch):
    monkeypatch.setattr(front_end, "_FEWEST_ARCS", 1)
    monkeypatch.setattr(parts, "_BATCH_ARCS", 20)


small = pytest.mark.usefixtures("_reduce_small_networks")


def clique(nodes):
    """Not outerplanar, if it has four nodes or more."""
    return [(u, v) for u in nodes for v in nodes if u < v]


def with_chains(seed):
    """A clique, grown by chains, cycles and pendant paths, with parallel arcs, opposite arcs and loops."""
    rng = random.Random(seed)
    edges, nodes = clique(range(4)), 4
    for _ in range(rng.randint(3, 12)):
        length, ends = rng.randint(1, 5), rng.choices(range(nodes), k=2)
        path = [ends[0], *range(nodes, nodes + length), ends[1]]
        path = rng.choices((path, path[:-1], path[1:-1], [*path[1:-1], nodes]), (6, 2, 1, 1))[0]
        edges += pairwise(path)
        nodes += length
    edges += [(v, v) for v in rng.sample(range(nodes), 2)]
    arcs = [edge[:: rng.choice((1, -1))] for edge in edges for _ in range(rng.choice((1, 1, 2, 4)))]
    return random_problem(seed, arcs=arcs)


def with_parts(seed):
    """Cliques, most of which are joined to one shared node. The nodes are shuffled."""
    rng = random.Random(seed)
    arcs, nodes = [(0, 0)], 1
    for _ in range(rng.randint(3, 8)):
        part = range(nodes, nodes + rng.randint(4, 7))
        arcs += clique([0, *part] if seed % 3 and rng.random() < 0.8 else part)
        nodes = part.stop + rng.randint(0, 1)
    name = rng.sample(range(nodes), nodes)
    rng.shuffle(arcs)
    return random_problem(seed, arcs=[(name[u], name[v])[:: rng.choice((1, -1))] for u, v in arcs])


def nearly_complete(seed):
    """Sources and sinks in any order. Some problems have lower bounds, and some a sink that is hard to reach."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(4, 12, 2)
    is_joined = rng.random((rows, columns)) < rng.choice([0.8, 1])
    amounts = rng.integers(1, 9, (rows, columns)) * is_joined
    if seed % 5 == 0:
        is_joined[1:, 0], amounts[:, 0] = False, 500
    row, column = np.nonzero(is_joined)
    name, order = rng.permutation(rows + columns + 1), rng.permutation(len(row))
    supply = np.zeros(len(name), int)
    supply[name[:-1]] = np.r_[amounts.sum(axis=1), -amounts.sum(axis=0)]
    cost = rng.integers(-5, 10, len(row)) * rng.choice([1, 2**21 + 1, 10**7 + 1]) + rng.integers(0, 2, len(row))
    lower = (rng.random(len(row)) < 0.1 * (seed % 2)).astype(int)
    return MinCostFlow(tail=name[row[order]], head=name[rows + column[order]], cost=cost, lower=lower, supply=supply)


def with_few_costs(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, arcs=rng.integers(0, 40, (240, 2)).tolist())
    return problem.replace(cost=rng.choice([0, 1, rng.integers(2, 50)], 240, p=[0.7, 0.2, 0.1]))


def with_equal_arcs(seed):
    rng = np.random.default_rng(seed)
    edges = np.array([*clique(range(7)), (0, 0)])
    edges = np.where(rng.random((len(edges), 1)) < 0.5, edges, edges[:, ::-1])
    problem = random_problem(seed, arcs=edges[rng.integers(0, len(edges), 90)].tolist())
    cost = rng.integers(-3, 20, (7, 7))[problem.tail, problem.head] + (rng.random(90) < 0.1)
    return problem.replace(cost=cost, supply=np.asarray(problem.supply) * (5 if seed % 4 == 0 else 1))


NETWORKS = {
    "parallel_arcs": with_equal_arcs,
    "series_nodes": with_chains,
    "independent_parts": with_parts,
    "matrix_cells": nearly_complete,
    "primal_dual_phases": with_few_costs,
}


@small
@pytest.mark.parametrize("statistic", NETWORKS)
def test_the_rebuilt_answer_is_proved(statistic):
    reduced = Counter()
    for seed in range(120):
        solution = assert_solves(NETWORKS[statistic](seed), "auto", wide=seed % 8 == 7)
        reduced[solution.status] += statistic in solution.stats
    assert reduced["optimal"] >= 30
    assert reduced["infeasible"] >= 1


@small
@pytest.mark.parametrize("statistic", NETWORKS)
def test_floats(statistic):
    reduced = 0
    for seed in range(25):
        whole, rng = NETWORKS[statistic](seed), np.random.default_rng(seed)
        problem = whole.replace(capacity=whole.capacity.floats() + rng.random(whole.arc_count))
        if statistic not in ("parallel_arcs", "primal_dual_phases"):
            problem = problem.replace(cost=whole.cost.floats() * rng.uniform(0.5, 1, whole.arc_count))
        solution, expected = run(problem, "auto"), highs(problem)
        check(problem, solution)
        assert (solution.status if isinstance(expected, str) else float(solution.value)) == pytest.approx(expected)
        reduced += statistic in solution.stats
    assert reduced >= 5


@small
@pytest.mark.parametrize("statistic", NETWORKS)
@pytest.mark.parametrize(("flows", "costs"), [(2**48, 1), (1, 2**42), (2**55, 2**50), (10**30, 10**30)])
def test_numbers_near_and_beyond_64_bits(statistic, flows, costs):
    for seed in range(8):
        problem = NETWORKS[statistic](seed)
        large = scaled(problem, flows, costs)
        solution, expected = run(large, "auto"), run(problem, "gt")
        check(large, solution)
        assert solution.status == expected.status
        assert solution.status != "optimal" or solution.value == expected.value * flows * costs


@small
def test_another_engine_finishes_what_the_primal_dual_method_began():
    solutions = [assert_solves(with_few_costs(seed), "auto") for seed in range(200, 300)]
    begun = {solution.algorithm for solution in solutions if "primal_dual_phases" in solution.stats}
    assert primal_dual.NAME in begun
    assert len(begun) > 1


@small
@pytest.mark.parametrize("seed", range(20))
def test_parts_give_the_same_answer_on_two_threads(seed):
    problem = with_parts(seed)
    one, two = (dispatch.solve(problem, "auto", Control(threads=threads)) for threads in (1, 2))
    check(problem, two)
    assert np.array_equal(one.flow, two.flow)
    assert np.array_equal(one.potential, two.potential)
    assert (one.algorithm, one.stats | {"solve_seconds": 0}) == (two.algorithm, two.stats | {"solve_seconds": 0})


@small
def test_parts_are_solved_in_turn_if_no_thread_can_start(monkeypatch):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    problem = with_parts(1)
    solution = dispatch.solve(problem, "auto", Control(threads=2))
    check(problem, solution)
    assert "independent_parts" in solution.stats


@small
def test_an_interruption_stops_the_other_threads():
    form, control = standardize(with_parts(1))[0], Control(60, threads=2)
    split, running, stopped = parts.find(form, front_end.Passes(form, control)), threading.Event(), []
    first_costs = form.cost[np.maximum(split.batch[form.tail], split.batch[form.head]) == 0]

    def engine(batch, own_control):
        if np.array_equal(batch.cost, first_costs):
            assert running.wait(30)
            raise KeyboardInterrupt
        try:
            running.set()
            while True:
                own_control.check()
        except TimeLimitReachedError:
            stopped.append(own_control.deadline < control.deadline)
            raise

    with pytest.raises(KeyboardInterrupt):
        parts.solve(form, split, control, engine)
    assert set(stopped) == {True}
    control.check()


@small
@pytest.mark.parametrize("change", [{"capacity": 1}, {"tail": [0, 0, 1, 0], "head": [2, 3, 3, 3]}])
def test_a_matrix_cannot_hold_binding_capacities_or_parallel_arcs(change):
    columns = {"tail": [0, 0, 1, 1], "head": [2, 3, 2, 3], "cost": [1, 5, 4, 2], "supply": [2, 2, -2, -2]}
    assert "matrix_cells" in assert_solves(MinCostFlow(**columns), "auto").stats
    assert "matrix_cells" not in assert_solves(MinCostFlow(**columns | change), "auto").stats


def test_a_complete_assignment_goes_to_the_matrix_simplex_but_not_under_a_named_algorithm():
    left, right = np.nonzero(~np.eye(120, dtype=bool))
    problem = Assignment(tail=left, head=120 + right, cost=np.random.default_rng(0).integers(0, 999, len(left)))
    chosen, named = run(problem, "auto"), run(problem, "simplex")
    check(problem, chosen)
    assert (chosen.algorithm, chosen.value) == ("matrix-simplex", named.value)
    assert "matrix_cells" not in named.stats


@small
def test_a_network_may_vanish_altogether():
    tail, head = np.array(clique(range(5))).T
    problem = MinCostFlow(tail=tail, head=head, capacity=3 * (tail == 0), cost=head - 2, supply=[6, -1, -2, -3, 0])
    assert assert_solves(problem, "auto").stats["pendant_nodes"] == 4


def test_many_isolated_nodes_do_not_cause_many_rounds():
    """A strip of triangles loses only its two ends in each round."""
    v = np.arange(6000)
    tail, head = np.array([*clique(range(4)), *zip(v, v + 1, strict=True), *zip(v, v + 2, strict=True)]).T
    problem = MinCostFlow(tail=tail, head=head, cost=tail % 7, supply=np.r_[5, np.zeros(6000), -5, np.zeros(20_000)])
    solution = run(problem, "auto")
    check(problem, solution)
    assert solution.stats["series_nodes"] < 10
