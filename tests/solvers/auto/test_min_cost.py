import numpy as np
import pytest

from benchmarks.shapes import SHAPES
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.auto import min_cost
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from tests.support.mincost import assert_solves, random_problem, run


@pytest.fixture
def no_head_start(monkeypatch):
    monkeypatch.setattr(min_cost, "_size", lambda _form: 100)
    monkeypatch.setattr(min_cost, "_TINY", 0)


@pytest.mark.parametrize(
    ("family", "parameters", "picked"),
    [
        ("netgen", {"nodes": 2000}, "simplex"),
        ("transport", {"nodes": 200}, "matrix-simplex"),
        ("road", {"nodes": 4000}, "ssp"),
        ("unwrap", {"nodes": 4000}, "ssp"),
        ("outerplanar", {"nodes": 2000}, "outerplanar-dp"),
        ("assignment", {"nodes": 4000}, "auction"),
    ],
)
def test_it_names_its_pick(family, parameters, picked):
    problem = generate(family, **parameters)
    solution = run(problem, "auto")
    check(problem, solution)
    assert solution.algorithm == picked


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("shape", SHAPES)
def test_an_open_race_repeats_itself_on_any_number_of_threads(shape):
    problem = SHAPES[shape](np.random.default_rng(1), 2500)
    one, two = (dispatch.solve(problem, "auto", Control(threads=threads)) for threads in (1, 2))
    check(problem, one)
    assert one.status == "optimal"
    assert np.array_equal(one.flow, two.flow)
    assert (one.algorithm, one.stats | {"solve_seconds": 0}) == (two.algorithm, two.stats | {"solve_seconds": 0})


@pytest.mark.usefixtures("no_head_start")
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
