import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from benchmarks.cut_shapes import SHAPES
from netflow_cli.instances.generators import generate
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.maxflow.engines import by_pseudoflow, by_search_trees
from netflow_cli.solvers.maxflow.network import end_supplies
from netflow_cli.solvers.maxflow.routing import STEP_NANOSECONDS, by_push_relabel, route
from tests.support.classic import assert_solves, random_max_flow
from tests.support.mincost import run

each_name = pytest.mark.parametrize("name", ["push-relabel", "ibfs", "pseudoflow"])
each_engine = pytest.mark.parametrize("engine", [by_push_relabel, by_search_trees, by_pseudoflow])


class Counting(Control):
    work_per_report = 10_000
    work = 0

    def spend(self, work):
        self.work += work


def work_of(name, problem):
    control = Counting()
    check(problem, dispatch.solve(problem, name, control))
    return control.work


@pytest.mark.parametrize("unit", [1, Fraction(1, 7), 2**21, 2**40, 2**53, 10**60 + 7])
@each_name
def test_agrees_with_highs(unit, name):
    verdicts = {assert_solves(random_max_flow, seed, name, unit).status for seed in range(40)}
    assert verdicts == {"optimal", "unbounded"}


@pytest.mark.parametrize(("family", "settings"), [("frames", {}), ("grid", {"problem": "max"})])
@pytest.mark.parametrize("name", ["push-relabel", "pseudoflow"])
def test_agrees_with_scipy_on_larger_networks(family, settings, name):
    problem = generate(family, seed=3, nodes=3000, **settings)
    matrix = csr_array((np.asarray(problem.capacity, np.int32), (problem.tail, problem.head)))
    matrix.resize(problem.node_count, problem.node_count)
    solution = run(problem, name)
    check(problem, solution)
    assert solution.value == maximum_flow(matrix, problem.source, problem.sink).flow_value
    assert min(solution.stats[count] for count in ("pushes", "relabels", "global_relabels")) > 0


@pytest.mark.parametrize("limit", [2**31 - 2, 2**31 - 1, 2**63 - 2, 2**63 - 1, 2**63])
@each_name
def test_opposite_arcs_at_the_limit_of_a_width(limit, name):
    problem = MaxFlow(tail=[0, 1, 2, 1, 2, 2], head=[1, 2, 1, 2, 3, 3], capacity=limit, source=0, sink=3)
    solution = run(problem, name)
    check(problem, solution)
    assert solution.value == limit


@each_name
def test_a_path_of_many_nodes(name):
    nodes = np.arange(200_000)
    capacity = np.where(nodes[1:] == 150_000, 3, 5)
    problem = MaxFlow(tail=nodes[:-1], head=nodes[1:], capacity=capacity, source=0, sink=len(nodes) - 1)
    solution = run(problem, name)
    check(problem, solution)
    assert solution.value == 3


@each_name
def test_an_unbounded_flow_names_its_path(name):
    problem = MaxFlow(tail=[0, 1, 0], head=[1, 2, 2], capacity=[math.inf, math.inf, 4], source=0, sink=2)
    solution = run(problem, name)
    assert (solution.status, solution.ray) == ("unbounded", [0, 1])
    assert "0 -> 1 -> 2" in solution.explanation


@pytest.mark.parametrize("shape", SHAPES)
def test_the_engines_find_the_same_cut_in_applications(shape):
    for seed, nodes in enumerate([300, 300, 1000, 8000]):
        problem = SHAPES[shape](np.random.default_rng(seed), nodes)
        trees, *others = (run(problem, name) for name in ("ibfs", "push-relabel", "pseudoflow", "auto"))
        check(problem, trees)
        for other in others:
            check(problem, other)
            assert np.array_equal(trees.potentials, other.potentials)
        assert trees.stats["pushes"] + trees.stats["growth_scans"] > 0


@each_name
def test_the_order_of_the_arcs_does_not_matter(name):
    problem = SHAPES["photo"](np.random.default_rng(0), 3000)
    arcs = np.random.default_rng(0).permutation(np.tile(np.arange(problem.arc_count), 2))
    columns = {"tail": problem.tail[arcs], "head": problem.head[arcs], "capacity": np.asarray(problem.capacity)[arcs]}
    doubled = MaxFlow(**columns, source=problem.source, sink=problem.sink)
    solution = run(doubled, name)
    check(doubled, solution)
    assert solution.value == 2 * run(problem, name).value


@pytest.mark.parametrize("name", ["push-relabel", "auto"])
@pytest.mark.parametrize("reservoir", ["source", "ample", "scarce"])
def test_a_source_of_high_degree_takes_linear_work(name, reservoir):
    def canal(nodes):
        problem = SHAPES["aqueduct"](np.random.default_rng(0), nodes)
        capacity = np.r_[nodes if reservoir == "scarce" else 10 * nodes, np.asarray(problem.capacity)[1:]]
        source = 0 if reservoir == "source" else problem.source
        return MaxFlow(tail=problem.tail, head=problem.head, capacity=capacity, source=source, sink=problem.sink)

    assert work_of(name, canal(40_000)) < 6 * work_of(name, canal(10_000))


@pytest.mark.parametrize("shape", ["photo", "stereo", "streets", "corridor"])
def test_auto_starts_with_an_engine_that_suits_the_shape(shape):
    assert run(SHAPES[shape](np.random.default_rng(0), 5000), "auto").stats["entrants"] == 1


def test_auto_soon_gives_up_search_trees_in_a_thin_network():
    problem = SHAPES["aqueduct"](np.random.default_rng(0), 40_000)
    # Side channels give each node of the canal at least three neighbours, so that none is reduced.
    canal = np.arange(1, 39_997)
    tail, head = np.r_[problem.tail, canal, canal], np.r_[problem.head, canal + 2, canal + 3]
    capacity = np.r_[np.asarray(problem.capacity), np.ones(2 * len(canal), int)]
    problem = MaxFlow(tail=tail, head=head, capacity=capacity, source=problem.source, sink=problem.sink)
    assert "series_nodes" not in run(problem, "auto").stats
    assert work_of("auto", problem) < 3 * STEP_NANOSECONDS * work_of("push-relabel", problem)


def random_routing(seed, size):
    rng = random.Random(seed)
    nodes = rng.randint(1, 150)
    ends = [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(rng.randint(0, 3 * nodes))]
    ends += [(head, tail) for tail, head in ends if seed % 2]
    tail, head = np.array(ends, np.int32).reshape(-1, 2).T
    capacity = np.array([rng.randint(0, size) for _ in ends], object)
    supply = np.array([rng.randint(-2 * size, 2 * size) * (rng.random() < 0.4) for _ in range(nodes)], object)
    return tail, head, integers.compact(capacity), integers.compact(supply)


def assert_maximal(tail, head, capacity, supply, routing):
    flow, cut = routing.flow, routing.cut
    sent = integers.net_outflow(len(supply), tail, head, flow)
    assert ((flow >= 0) & (flow <= capacity)).all()
    assert ((np.minimum(supply, 0) <= sent) & (sent <= np.maximum(supply, 0))).all()
    assert routing.unrouted == integers.total(integers.minus(supply, sent)[supply > 0])
    assert (flow == capacity)[cut[tail] & ~cut[head]].all()
    assert not flow[~cut[tail] & cut[head]].any()
    assert (sent == supply)[np.where(cut, supply < 0, supply > 0)].all()
    return sent


@pytest.mark.parametrize("size", [1, 50, 2**31 - 2, 2**62, 10**80])
@each_engine
def test_routing_from_nothing_and_from_a_warm_start(size, engine):
    for seed in range(40):
        tail, head, capacity, supply = random_routing(seed, size)
        cold = route(tail, head, capacity, supply, Control(), engine=engine)
        assert_maximal(tail, head, capacity, supply, cold)
        start = route(tail, head, capacity // 2, supply, Control(), engine=engine).flow
        kept = start.copy()
        warm = route(tail, head, capacity, supply, Control(), start, engine)
        sent = assert_maximal(tail, head, capacity, supply, warm)
        assert np.array_equal(start, kept)
        assert (warm.unrouted, warm.cut.tolist()) == (cold.unrouted, cold.cut.tolist())
        assert (abs(sent) >= abs(integers.net_outflow(len(supply), tail, head, start))).all()


@pytest.mark.parametrize("amount", [2**29 - 1, 2**31 - 2, 2**63 - 2])
@each_engine
def test_an_excess_may_outgrow_any_arc(amount, engine):
    tail, head = np.arange(5), np.array([4, 4, 4, 4, 5])
    capacity, supply = np.array([*4 * [amount], 1]), np.array([*4 * [amount], 0, -1])
    routing = route(tail, head, capacity, supply, Control(), engine=engine)
    assert_maximal(tail, head, capacity, supply, routing)
    assert routing.unrouted == 4 * amount - 1


@each_engine
def test_routing_without_nodes(engine):
    nothing = np.zeros(0, np.int64)
    assert route(nothing, nothing, nothing, nothing, Control(), engine=engine).unrouted == 0


class StopsLate(Counting):
    def check(self):
        if self.work > 500_000:
            raise TimeLimitReachedError


@each_engine
def test_the_kernel_stops_when_it_is_told_to(engine):
    problem = generate("frames", nodes=3000)
    supply = end_supplies(problem, 10**9)
    with pytest.raises(TimeLimitReachedError):
        route(problem.tail, problem.head, np.asarray(problem.capacity), supply, StopsLate(), engine=engine)
