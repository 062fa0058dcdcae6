import itertools

import numpy as np
import pytest

from benchmarks.shapes import SHAPES
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.auto import min_cost
from netflow_cli.solvers.auto.profile import Profile, Row
from netflow_cli.solvers.auto.schedules import TABLE
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost.standard_form import standardize
from tests.support.mincost import assert_solves, random_problem, run


@pytest.fixture
def short_delays(monkeypatch):
    monkeypatch.setattr(Profile, "size", 100)
    monkeypatch.setattr(min_cost, "_FEWEST_ARCS", 1)


@pytest.mark.parametrize("family", ["netgen", "transport", "road", "unwrap", "outerplanar", "assignment"])
def test_it_names_the_engine_that_won(family):
    problem = generate(family, nodes=200 if family == "transport" else 2000)
    solution = run(problem, "auto")
    check(problem, solution)
    assert solution.algorithm in (*min_cost.ENGINES, "matrix-simplex", "outerplanar-dp")


def test_every_network_has_a_row_and_every_row_has_cost_scaling():
    assert TABLE[-1].traits == ()
    for row in TABLE:
        assert "gt" in min_cost.schedule(row)
        assert set(min_cost.schedule(row)) <= set(min_cost.ENGINES)


def test_the_profile_of_a_long_two_way_street():
    here = np.arange(399)
    supply = np.r_[6, np.zeros(398, int), -6]
    tail, head, cost = np.r_[here, here + 1], np.r_[here + 1, here], np.repeat([1, 2], 399)
    form, _ = standardize(MinCostFlow(tail=tail, head=head, cost=cost, capacity=2, supply=supply))
    profile = Profile(form, Control())
    assert profile.is_long and profile.is_sparse and profile.has_few_terminals and profile.needs_few_paths
    assert not (
        profile.is_assignment or profile.has_super_terminal or profile.has_negative_costs or profile.is_congested
    )


@pytest.mark.parametrize(("supply", "is_congested"), [(1000, False), (10**6, True)])
def test_a_network_is_congested_by_a_large_supply(supply, is_congested):
    form, _ = standardize(generate("netgen", nodes=500, arcs=5000, sources=2, sinks=2, supply=supply))
    profile = Profile(form, Control())
    assert (profile.is_congested, profile.is_long) == (is_congested, False)


@pytest.mark.usefixtures("short_delays")
@pytest.mark.parametrize(("first", "second"), list(itertools.permutations(min_cost.ENGINES, 2)))
def test_any_row_gives_the_right_answer(monkeypatch, first, second):
    monkeypatch.setattr(min_cost, "TABLE", [Row((), first, second, 1, 1)])
    for seed in range(4):
        assert_solves(random_problem(seed), "auto")


@pytest.mark.usefixtures("short_delays")
@pytest.mark.parametrize("shape", SHAPES)
def test_an_open_race_repeats_itself_on_any_number_of_threads(shape):
    problem = SHAPES[shape](np.random.default_rng(1), 2500)
    one, two = (dispatch.solve(problem, "auto", Control(threads=threads)) for threads in (1, 2))
    check(problem, one)
    assert one.status == "optimal"
    assert np.array_equal(one.flow, two.flow)
    assert (one.algorithm, one.stats | {"solve_seconds": 0}) == (two.algorithm, two.stats | {"solve_seconds": 0})


@pytest.mark.usefixtures("short_delays")
@pytest.mark.parametrize("seed", range(40))
def test_whoever_wins_is_right(seed):
    assert_solves(random_problem(seed), "auto", wide=seed % 4 == 0)


def test_a_maximum_flow_settles_a_large_bottleneck():
    grid = generate("grid", shape="square", nodes=20_000)
    supply = np.where(np.arange(grid.node_count) < grid.node_count // 2, 1, -1)
    supply[0] -= supply.sum()
    problem = MinCostFlow(tail=grid.tail, head=grid.head, cost=grid.cost, capacity=60, supply=supply)
    solution = run(problem, "auto")
    check(problem, solution)
    assert solution.status == "infeasible"
    assert "pivots" not in solution.stats


def test_streets_with_a_bottleneck_are_infeasible():
    road = generate("road", nodes=2000)
    capacity = np.where(road.supply.numerator[road.tail] > 0, 1, road.capacity.numerator)
    problem = MinCostFlow(tail=road.tail, head=road.head, cost=road.cost, capacity=capacity, supply=road.supply)
    solution = run(problem, "auto")
    assert solution.status == "infeasible"
    check(problem, solution)
