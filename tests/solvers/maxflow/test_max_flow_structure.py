"""The reductions and the split into parts, and all engines on the same networks."""

import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from benchmarks.cut_shapes import SHAPES
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.base.threads import side_by_side
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.maxflow import structure
from tests.support.classic import assert_solves, random_max_flow
from tests.support.mincost import run

REDUCTIONS = "pendant_nodes", "series_nodes", "parallel_arcs"
CAPACITIES = {
    "small": lambda rng: rng.randint(0, 9),
    "unit": lambda rng: 1,
    "limit of 32 bits": lambda rng: rng.choice([2**31 - 2, 2**30 - 1, 2**30, rng.randrange(2**31 - 1), 1]),
    "limit of 64 bits": lambda rng: rng.choice([2**63 - 2, 2**62 - 1, 2**62, rng.randrange(2**63 - 1), 1]),
    "huge": lambda rng: rng.randrange(10 ** rng.choice([1, 40])),
    "floats": lambda rng: rng.random() * 10 ** rng.randint(-3, 3),
    "fractions": lambda rng: Fraction(rng.randint(0, 20), rng.randint(1, 7)),
    "infinite": lambda rng: rng.choice([math.inf, rng.randint(0, 9), rng.randint(0, 99)]),
}


def reducible(seed, capacities="small", **fields):
    """A few dense components, grown by subdividing, doubling and hanging on arcs. Nodes 0 and 1 are the terminals."""
    rng = random.Random(seed)
    nodes, edges = 2, []
    for _ in range(rng.choice([1, 1, 4])):
        core = range(nodes, nodes := nodes + rng.randint(2, 7))
        edges += [(v, w) for v in core for w in core if v < w]
    for _ in range(rng.choice([3, 30, 120])):
        k = rng.randrange(rng.choice([1, len(edges)]))
        v, w = edges[k]
        step = rng.choice(["pendant", "series", "parallel", "detour"])
        if step == "series":
            edges.pop(k)
        edges += {"pendant": [(v, nodes)], "parallel": [(v, w)]}.get(step, [(v, nodes), (nodes, w)])
        nodes += step != "parallel"
    arcs = [arc for v, w in edges for arc in rng.choice([[(v, w)], [(w, v)], [(v, w), (w, v)], [(v, w), (w, v)]])]
    share = rng.choice([0.05, 0.3, 0.8])
    arcs += [arc for v in range(nodes) for arc in ((0, v), (v, 1)) if rng.random() < share and v > 1]
    if seed % 2:
        rng.shuffle(arcs)
    name = [0, 1, *rng.sample(range(2, nodes), nodes - 2)]
    tail, head = ([name[v] for v in ends] for ends in zip(*arcs))
    capacity = [CAPACITIES[capacities](rng) for _ in arcs]
    return MaxFlow(tail=tail, head=head, capacity=capacity, node_count=nodes, **{"source": 0, "sink": 1} | fields)


def assert_same_as_push_relabel(problem, solution):
    check(problem, solution)
    expected = run(problem, "push-relabel")
    assert (solution.status, solution.value) == (expected.status, expected.value)
    if solution.status == "optimal":
        used = solution.flows.signs() > 0
        carrying = set(zip(problem.tail[used].tolist(), problem.head[used].tolist()))
        assert not any((w, v) in carrying for v, w in carrying)
        assert np.array_equal(solution.potentials, expected.potentials)


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(structure, "_FEWEST_ARCS", 8)


@pytest.mark.parametrize("capacities", CAPACITIES)
@pytest.mark.parametrize("name", ["auto", "pseudoflow"])
def test_every_answer_is_proved_and_has_the_same_cut(name, capacities):
    counts = Counter()
    for seed in range(40):
        problem = reducible(seed, capacities)
        solution = run(problem, name)
        assert_same_as_push_relabel(problem, solution)
        counts.update(solution.stats)
    assert [counts[count] > 0 for count in (*REDUCTIONS, "components")] == 4 * [name == "auto"]


def test_agrees_with_scipy():
    for seed in range(100, 200):
        problem = reducible(seed)
        shape = problem.node_count, problem.node_count
        matrix = csr_array((np.asarray(problem.capacity, np.int32), (problem.tail, problem.head)), shape)
        assert run(problem, "auto").value == maximum_flow(matrix, 0, 1).flow_value


@pytest.mark.parametrize("unit", [1, Fraction(1, 7), 2**40, 10**60 + 7])
def test_agrees_with_highs(unit):
    assert {assert_solves(random_max_flow, seed, "auto", unit).status for seed in range(40)} == {"optimal", "unbounded"}


@pytest.mark.parametrize("name", ["auto", "pseudoflow"])
def test_several_terminals_and_node_limits(name):
    for seed in range(40):
        rng = random.Random(seed)
        problem = reducible(seed, rng.choice(["small", "floats", "infinite"]), source=[0, 2], sink=[1, 3])
        limits = [rng.choice([math.inf, math.inf, rng.randint(0, 12)]) for _ in range(problem.node_count)]
        problem = problem.replace(node_capacity=limits) if seed % 4 else problem
        assert_same_as_push_relabel(problem, run(problem, name))


def test_a_reduction_that_removes_too_little_is_undone(monkeypatch):
    monkeypatch.setattr(structure, "_LEAST_REDUCTION", 1)
    for seed in range(100):
        problem = reducible(seed)
        solution = run(problem, "auto")
        assert_same_as_push_relabel(problem, solution)
        assert not solution.stats.keys() & set(REDUCTIONS)


def test_parallel_arcs_of_the_input_are_merged():
    tail = np.repeat(np.arange(500), 4)
    capacity = np.random.default_rng(0).integers(1, 50, len(tail))
    problem = MaxFlow(tail=tail, head=tail + 1, capacity=capacity, source=0, sink=500)
    solution = run(problem, "auto")
    check(problem, solution)
    assert solution.value == capacity.reshape(-1, 4).sum(1).min()
    assert solution.stats["parallel_arcs"] == 3 * 498


def test_a_chain_whose_nodes_all_lead_to_one_node_needs_no_search():
    chain, size = np.arange(3, 5003), 5000
    tail, head = np.r_[0, chain[:-1], chain, 2], np.r_[3, chain[1:], np.full(size, 2), 1]
    capacity = np.r_[np.arange(size, 0, -1), np.ones(size, int), size]
    solution = run(MaxFlow(tail=tail, head=head, capacity=capacity, source=0, sink=1), "auto")
    assert solution.value == size
    assert solution.stats["pendant_nodes"] + solution.stats["series_nodes"] == size
    assert solution.stats["relabels"] == 0


def joined_at_the_terminals(problems):
    """The source and the sink of each shape are its last two nodes."""
    tails, heads, offset = [], [], 2
    for problem in problems:
        number = np.r_[offset + np.arange(problem.node_count - 2), 0, 1]
        tails, heads = [*tails, number[problem.tail]], [*heads, number[problem.head]]
        offset += problem.node_count - 2
    capacity = np.concatenate([np.asarray(problem.capacity) for problem in problems])
    return MaxFlow(tail=np.concatenate(tails), head=np.concatenate(heads), capacity=capacity, source=0, sink=1)


def test_parts_give_the_same_answer_on_any_number_of_threads():
    shapes = [SHAPES[name](np.random.default_rng(0), 3000) for name in ("photo", "scribbles", "corridor", "stereo")]
    problem = joined_at_the_terminals(shapes)
    alone, *others = (dispatch.solve(problem, "auto", Control(threads=threads)) for threads in (1, 2, 5))
    assert_same_as_push_relabel(problem, alone)
    assert alone.value == sum(run(shape, "ibfs").value for shape in shapes)
    assert alone.stats["components"] == 4
    for other in others:
        assert np.array_equal(alone.flows, other.flows)
        assert alone.stats | {"solve_seconds": 0} == other.stats | {"solve_seconds": 0}


@pytest.mark.parametrize("shape", ["photo", "scan", "open_pit", "corridor"])
def test_a_connected_network_is_left_whole(shape):
    stats = run(SHAPES[shape](np.random.default_rng(0), 5000), "auto").stats
    assert not stats.keys() & {*REDUCTIONS, "components"}


@pytest.mark.parametrize("error", [TimeLimitReachedError, MemoryError, KeyboardInterrupt])
def test_a_failing_job_stops_the_others(error):
    def endless(control):
        while True:
            control.check()

    def failing(control):
        raise error

    for jobs in ([endless, failing], [failing, endless]):
        with pytest.raises(error):
            side_by_side(jobs, Control(threads=2))


@pytest.mark.parametrize("threads", [1, 2, 4])
def test_the_last_result_stops_only_the_jobs_after_it(threads):
    def endless(control):
        while True:
            control.check()

    def long(control):
        for _ in range(100_000):
            control.check()
        return "first"

    jobs = [long, lambda _: "last", endless, endless, endless]
    assert side_by_side(jobs, Control(threads=threads), lambda result: result == "last") == ["first", "last"]
