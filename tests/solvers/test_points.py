"""Problems from points: against `from_matrix` on the same costs, and by their proofs."""

import math
import pickle
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import netflow_cli as nf
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.points import METRICS, PointPairs
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates import points as checker
from netflow_cli.solvers.points import multiscale, solve
from netflow_cli.solvers.points.kernels.tree import KdOrder, PointTree

pytestmark = pytest.mark.filterwarnings("ignore:the supplies miss")


@pytest.fixture(autouse=True)
def _small_problems_as_large_ones(monkeypatch):
    monkeypatch.setattr(solve, "FEW_PAIRS", 0)
    monkeypatch.setattr(multiscale, "_FEW_PAIRS", 100)


def with_outliers(points, rng):
    points[rng.integers(len(points), size=2)] *= 10.0 ** rng.integers(3, 12)
    return points


CLOUDS = {
    "plane": lambda rng, count: rng.random((count, 2)),
    "space": lambda rng, count: rng.normal(rng.normal(size=3), size=(count, 3)),
    "line": lambda rng, count: rng.random((count, 1)) * [1, 2],
    "axis": lambda rng, count: rng.integers(0, 500, (count, 1)),
    "repeated": lambda rng, count: rng.integers(0, 4, (count, 2)) / 3,
    "one place": lambda rng, count: np.full((count, 2), 0.1),
    "whole": lambda rng, count: rng.integers(-20, 20, (count, 2)),
    "grid": lambda rng, count: np.stack(np.divmod(np.arange(count), 9), 1) / 7,
    "outliers": lambda rng, count: with_outliers(rng.random((count, 2)), rng),
    "far away": lambda rng, count: rng.random((count, 2)) + 1e9,
    "tiny": lambda rng, count: rng.random((count, 2)) * 1e-160,
    "magnitudes": lambda rng, count: rng.normal(size=(count, 2)) * 10.0 ** rng.integers(-40, 99, (count, 1)),
    "8 dimensions": lambda rng, count: rng.normal(size=(count, 8)),
    "30 dimensions": lambda rng, count: rng.normal(size=(count, 30)),
}
GLOBES = {
    "world": lambda rng, count: rng.uniform([-90, -180], [90, 180], (count, 2)),
    "town": lambda rng, count: rng.normal([52.5, 13.4], 0.01, (count, 2)),
    "antipodes": lambda rng, count: rng.normal([[10, 20], [-10, -160]][rng.integers(2)], 1e-6, (count, 2)),
    "graticule": lambda rng, count: rng.integers(-3, 4, (count, 2)) * [30, 60],
}
CASES = [(name, metric) for metric in METRICS for name in (GLOBES if metric == "haversine" else CLOUDS)]


def clouds(name, seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.choice([1, 3, 20, 70, 150], 2, p=[0.05, 0.1, 0.15, 0.35, 0.35])
    make = (CLOUDS | GLOBES)[name]
    return rng, make(rng, rows), make(rng, rows if seed % 2 else columns)


def costs_of(x, y, metric):
    """The documented formulas, in plain numpy."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    if metric == "haversine":
        x, y = (
            np.stack((np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)), 1)
            for a, b in (np.radians(x).T, np.radians(y).T)
        )
    terms = (own[:, None] - other for own, other in zip(x.T, y.T))
    total = sum(np.abs(term) if metric == "cityblock" else term * term for term in terms)
    if metric == "haversine":
        return 2 * 6371.0088 * np.vectorize(math.asin)(np.minimum(np.sqrt(total) / 2, 1))
    return np.sqrt(total) if metric == "euclidean" else total


def weights(rng, rows, columns, seed):
    """Supplies, demands and a question."""
    whole = [rng.integers(0, 9, count) + (np.arange(count) == 0) for count in (rows, columns)]
    floats = [each * rng.random(len(each)) for each in whole]
    return [
        (None, None, {}),
        (*whole, {"most": True}),
        (*(each / each.sum() for each in floats), {}),
        (whole[0] * whole[1].sum(), whole[1], {"spare": True}),
        (np.full(rows, 1 / rows), np.full(columns, 1 / columns), {}),
        (*(each * 10.0 ** rng.integers(-30, 30, len(each)) for each in floats), {"most": True}),
        (
            whole[0].astype(object) * int(whole[1].sum()) * 7**40,
            whole[1].astype(object) * int(whole[0].sum()) * 7**40,
            {},
        ),
        (*whole, {"spare": True}),
    ][seed % 8]


@pytest.mark.parametrize(("name", "metric"), CASES)
def test_assignments_equal_those_of_the_matrix(name, metric):
    for seed in range(3):
        _, x, y = clouds(name, seed)
        cost, problem = costs_of(x, y, metric), nf.Assignment.from_points(x, y, metric)
        solution = nf.solve(problem, check=True)
        assert solution.algorithm == "point-simplex"
        assert solution.value == nf.solve(nf.Assignment.from_matrix(cost)).value
        assert cost[solution.pairs].sum() == pytest.approx(float(solution.value), rel=1e-12)
        assert nf.verify(nf.Assignment.from_matrix(cost), solution)


@pytest.mark.parametrize(("name", "metric"), CASES)
def test_transport_equals_that_of_the_matrix(name, metric):
    for seed in range(8):
        rng, x, y = clouds(name, seed + 8 * len(name))
        supply, demand, question = weights(rng, len(x), len(y), seed)
        problem = nf.MinCostFlow.from_points(x, y, supply, demand, metric)
        shares = [[Fraction(1, len(side))] * len(side) for side in (x, y)]
        matrix = nf.MinCostFlow.from_matrix(costs_of(x, y, metric), *(shares if supply is None else (supply, demand)))
        solution, expected = nf.solve(problem, check=True, **question), nf.solve(matrix, **question)
        assert (solution.status, solution.value) == (expected.status, expected.value)
        assert nf.verify(matrix, solution, **question)


@pytest.mark.parametrize(("name", "metric"), CASES)
def test_both_searches_find_every_underpriced_pair(name, metric):
    """The potentials are optimal ones, disturbed by anything from their last digit to their first."""
    rng = np.random.default_rng(len(name))
    x, y = ((CLOUDS | GLOBES)[name](rng, count) for count in (210, 200))
    pairs, cost = PointPairs(x, y, metric), costs_of(x, y, metric)
    optimal = nf.solve(nf.MinCostFlow.from_points(x, y, metric=metric)).floats().potential
    order = KdOrder(pairs.y, Control()).order
    for share in (0, 1e-15, 1e-3, 1):
        prices = optimal * (1 + share * rng.normal(size=len(optimal)))
        low, high = prices[:210], prices[210:]
        expected = ~(cost >= high - low[:, None])
        found = np.zeros(cost.shape, bool)
        with np.errstate(all="ignore"):
            for batch in checker.suspects(pairs, Rationals(np.arange(410)), low, high, False, lambda: None):
                found[batch] = True
        assert (found == expected).all()
        tree = PointTree(pairs.y[order], pairs.metric_number, Control())
        keys = np.sort(np.where(cost - high < -low[:, None], cost - high, math.inf), axis=1)
        assert (tree.lowest(high[order], pairs.x, -low, 5)[1] == keys[:, :5]).all()


@pytest.mark.parametrize("metric", METRICS)
def test_a_dual_that_is_off_in_its_last_place_is_rejected(metric):
    """Raising one row and its column together keeps their pair tight, and breaks only pairs that are not in use."""
    x, y = np.random.default_rng(1).random((2, 300, 2))
    problem = nf.Assignment.from_points(x, y, metric)
    solution, cost = nf.solve(problem), Rationals.of(costs_of(x, y, metric)[:, 7])
    potentials, row = solution.potentials.tolist(), int(solution.pairs[0][solution.pairs[1] == 7][0])
    room = min(cost[other] + potentials[other] - potentials[307] for other in range(300) if other != row)

    def raised(amount):
        changed = [each + amount * (node in (row, 307)) for node, each in enumerate(potentials)]
        return replace(solution, potentials=Rationals.of(changed))

    assert nf.verify(problem, raised(room))
    with pytest.raises(nf.RejectedError, match="and column 7 has reduced cost -"):
        nf.verify(problem, raised(room + Fraction(1, 10**40)))


def test_one_of_several_equal_points_cannot_hide_a_wrong_dual():
    x, y = np.zeros((40, 2)), np.random.default_rng(1).random((40, 2))
    problem = nf.MinCostFlow.from_points(x, y, [1] + [0] * 39)
    solution = nf.solve(problem)
    potentials = solution.potentials.tolist()
    potentials[17] -= Fraction(1, 10**40)
    with pytest.raises(nf.RejectedError, match="row 17"):
        nf.verify(problem, replace(solution, potentials=Rationals.of(potentials)))


def test_a_flow_without_duals_is_judged():
    x, y = np.random.default_rng(1).random((2, 50, 2))
    problem = nf.Assignment.from_points(x, y)
    assert "netflow found" in nf.verify(problem, replace(nf.solve(problem), potentials=None, value=None))
    with pytest.raises(nf.RejectedError, match="not optimal"):
        nf.verify(problem, nf.Solution("optimal", flows=np.eye(50).ravel()))
    with pytest.raises(nf.RejectedError, match="unmatched"):
        nf.verify(problem, nf.Solution("optimal"))


def test_few_points_go_to_the_matrix_simplex(monkeypatch):
    monkeypatch.undo()
    x, y = np.random.default_rng(1).random((2, 60, 3))
    solution, cost = nf.solve(nf.Assignment.from_points(x, y[:50]), check=True), cdist(x, y[:50], "sqeuclidean")
    assert solution.algorithm == "matrix-simplex"
    assert float(solution.value) == pytest.approx(cost[linear_sum_assignment(cost)].sum())


def test_shares_are_exact_and_results_sparse():
    problem = nf.MinCostFlow.from_points([0, 1, 2], [0, 2], metric="cityblock")
    solution = nf.solve(pickle.loads(pickle.dumps(problem)))
    third, sixth = Fraction(1, 3), Fraction(1, 6)
    assert solution.value == third and solution.flow.tolist() == [third, 0, sixth, sixth, 0, third]
    assert solution.matrix().nnz == 4 and solution.matrix()[1, 1] == pytest.approx(1 / 6)
    assert solution.flow_by_label == {0: {3: third}, 1: {3: sixth, 4: sixth}, 2: {4: third}, 3: {}, 4: {}}
    assert solution.floats().flow.dtype == float and len(solution.arcs_frame()) == 4
    assert solution.nodes_frame().inflow.tolist() == [0, 0, 0, 0.5, 0.5]


def test_frames_lend_their_labels_and_are_aligned():
    depots = pd.DataFrame({"x": [0, 10], "y": [0, 1]}, index=["west", "east"])
    shops = pd.DataFrame({"y": [1, 0], "x": [7, 1]}, index=["a", "b"])
    problem = nf.MinCostFlow.from_points(
        depots, shops, pd.Series({"east": 2, "west": 5}), {"a": 2, "b": 5}, "cityblock"
    )
    assert nf.solve(problem).flow_by_label == {"west": {"b": 5}, "east": {"a": 2}, "a": {}, "b": {}}


def test_other_questions_and_changes_make_an_ordinary_network():
    x, y = np.random.default_rng(1).integers(0, 50, (2, 6, 2))
    problem, matrix = (
        nf.MinCostFlow.from_points(x, y, 2, 3),
        nf.MinCostFlow.from_matrix(cdist(x, y, "sqeuclidean"), 2, 3),
    )
    for change, options in [
        ({}, {"algo": "gt", "most": True}),
        ({}, {"fair": True}),
        ({}, {"partial": True}),
        ({"demand": 2}, {"decompose": True}),
        ({"demand": 2, "capacity": 1}, {}),
        ({"demand": 2, "cost": np.arange(36).reshape(6, 6) % 7}, {}),
    ]:
        ours, expected = (nf.solve(each.replace(**change), check=True, **options) for each in (problem, matrix))
        assert ours.status == "optimal" and ours.value == expected.value
    assert nf.explain(problem, most=True).value == nf.solve(problem, most=True).value


@pytest.fixture(scope="module")
def many():
    """Ten billion pairs, of a few different points."""
    x, y = np.random.default_rng(1).integers(0, 8, (2, 100_000, 2))
    problem = nf.MinCostFlow.from_points(x, y, 1, 1)
    return problem, nf.solve(problem)


def test_nothing_makes_an_array_of_all_pairs(many, tmp_path):
    problem, solution = many
    tracemalloc.start()
    try:
        assert nf.verify(problem, solution) and solution.matrix().sum() == 100_000
        assert len(solution.floats().pairs[0]) == len(solution.arcs_frame()) == 100_000
        assert nf.solve(problem.replace(demand=2), most=True, start=solution).stats["start_used"] == 0
        assert nf.verify(problem.replace(demand=2), nf.solve(problem.replace(demand=2))).startswith("infeasible")
        nf.write(solution, tmp_path / "a.sol")
        assert nf.verify(problem, tmp_path / "a.sol")
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "ask",
    [
        lambda problem, solution, path: solution.flow,
        lambda problem, solution, path: problem.cost,
        lambda problem, solution, path: problem.tail,
        lambda problem, solution, path: problem.replace(capacity=1),
        lambda problem, solution, path: problem.replace(node_capacity=1),
        lambda problem, solution, path: nf.solve(problem, "simplex"),
        lambda problem, solution, path: nf.solve(problem, "simplex", start=solution),
        lambda problem, solution, path: nf.solve(problem, "hassin"),
        lambda problem, solution, path: nf.solve(problem, decompose=True),
        lambda problem, solution, path: nf.solve(problem, fair=True),
        lambda problem, solution, path: list(nf.steps(problem, "simplex")),
        lambda problem, solution, path: nf.explain(problem, solution),
        lambda problem, solution, path: nf.write(problem, path / "a.min"),
        lambda problem, solution, path: nf.write(problem, path / "a.json"),
        lambda problem, solution, path: nf.write(problem, path / "a.xlsx"),
    ],
)
def test_what_needs_all_pairs_is_refused_if_they_cannot_fit(many, ask, tmp_path, monkeypatch):
    monkeypatch.setattr("netflow_cli.instances.memory.available_bytes", lambda: 10**10)
    with pytest.raises(nf.InputError, match="pairs"):
        ask(*many, tmp_path)


def test_the_time_limit_holds():
    problem = nf.Assignment.from_points(*np.random.default_rng(1).random((2, 20_000, 2)), "cityblock")
    assert nf.solve(problem, time_limit=0.05).status == "unknown"


@pytest.mark.parametrize(
    ("x", "y", "metric", "words"),
    [
        ([[0, math.nan]], [[0, 0]], "euclidean", r"x\[0, 1\] is NaN"),
        ([[0, 0]], [[0, 0], [math.inf, 0]], "euclidean", r"y\[1, 0\] is inf"),
        ([[0, 0]], np.ma.masked_array([[0, 0]], [[0, 1]]), "euclidean", r"y\[0, 1\] is NaN"),
        ([[0, 0]], [[0, 0, 0]], "euclidean", "2 coordinates, but those of y 3"),
        ([[0, 0], [1]], [[0, 0]], "euclidean", "array of real numbers"),
        ([["a", "b"]], [[0, 0]], "euclidean", "array of real numbers"),
        ([[1j, 0]], [[0, 0]], "euclidean", "array of real numbers"),
        ([], [[0, 0]], "euclidean", "shape"),
        ([[0, 0]], [[0, 0]], "cosine", "one of sqeuclidean"),
        ([[0, 0, 0]], [[0, 0, 0]], "haversine", "3 coordinates"),
        ([[120, 30]], [[0, 0]], "haversine", "latitude 120"),
        (pd.DataFrame({"lon": [1], "lat": [2]}), [[0, 0]], "haversine", "first column of x is 'lon'"),
    ],
)
def test_bad_points_are_refused(x, y, metric, words):
    for kind in (nf.Assignment, nf.MinCostFlow):
        with pytest.raises(nf.InputError, match=words):
            kind.from_points(x, y, metric=metric)


def test_maximizing_is_refused():
    with pytest.raises(nf.InputError, match="from_matrix"):
        nf.solve(nf.Assignment.from_points([0, 1], [0, 1]), maximize=True)


@pytest.mark.parametrize("metric", ["sqeuclidean", "cityblock"])
def test_points_on_a_line_need_no_pivots(metric):
    rng = np.random.default_rng(1)
    x, y = rng.integers(0, 10**6, (2, 3000, 1)) * [3, -1]
    supply = rng.integers(1, 5, 3000)
    solution = nf.solve(nf.MinCostFlow.from_points(x, y, supply, rng.permutation(supply), metric), check=True)
    assert solution.status == "optimal" and solution.stats["pivots"] == 0
