"""Problems from matrices: against scipy, HiGHS and the same arcs as an ordinary network, and by their proofs."""

import math
import pickle
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog

import netflow_cli as nf

pytestmark = pytest.mark.filterwarnings("ignore:the supplies miss")
INF = math.inf


def distances(rng, shape):
    return np.abs(rng.random((shape[0], 1)) - rng.random(shape[1]))


KINDS = {
    "uniform": lambda rng, shape: rng.random(shape),
    "signed": lambda rng, shape: rng.normal(size=shape) * 1e6,
    "float32": lambda rng, shape: distances(rng, shape).astype(np.float32),
    "on a line": distances,
    "tenths": lambda rng, shape: rng.integers(0, 4, shape) * 0.1,
    "constant": lambda rng, shape: np.full(shape, 0.1),
    "zeros": lambda rng, shape: np.zeros(shape),
    "sums": lambda rng, shape: rng.random((shape[0], 1)) + rng.random(shape[1]),
    "products": lambda rng, shape: np.outer(np.arange(shape[0]), np.arange(shape[1])),
    "last digit": lambda rng, shape: 1 + rng.integers(0, 5, shape) * 2.0**-52,
    "penalties": lambda rng, shape: np.where(rng.random(shape) < 0.8, 1e18, rng.random(shape)),
    "largest float": lambda rng, shape: np.where(rng.random(shape) < 0.4, np.finfo(float).max, rng.random(shape)),
    "magnitudes": lambda rng, shape: rng.normal(size=shape) * 10.0 ** rng.integers(-200, 200, shape),
    "subnormal": lambda rng, shape: rng.integers(0, 9, shape) * 5e-324,
    "forbidden": lambda rng, shape: np.where(rng.random(shape) < 0.7, INF, rng.random(shape)),
    "int8": lambda rng, shape: rng.integers(-128, 128, shape, np.int8),
    "long int64": lambda rng, shape: rng.choice([-(2**63), 2**63 - 9], shape) + rng.integers(0, 9, shape),
    "long uint64": lambda rng, shape: 2**64 - 1 - rng.integers(0, 9, shape, np.uint64),
}


def random_matrix(kind, seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 14, 2).tolist()
    matrix = KINDS[kind](rng, (rows, rows if seed % 3 == 0 else columns))
    return rng, np.asfortranarray(matrix) if seed % 2 else matrix


def as_network(problem):
    """The same question of arcs, with no matrix."""
    shared = {name: getattr(problem, name) for name in ("tail", "head", "cost", "most", "partial", "node_count")}
    if problem.kind == "min":
        return nf.MinCostFlow(**shared, supply=problem.supply)
    return nf.Assignment(**shared, left=np.flatnonzero(problem.is_left), maximize=problem.maximize)


def solved(problem, algo="auto", **questions):
    solution = nf.solve(problem, algo, time_limit=20, **questions)
    nf.verify(problem, solution, **questions)
    return solution


def assert_agrees_with_network(problem):
    solution, network = solved(problem), as_network(problem)
    other = nf.solve(network)
    if problem.serves_shorter_side and len(other.pairs[0]) < min(problem.cells.shape):
        assert solution.status == "infeasible"
    else:
        assert (solution.status, solution.value) == (other.status, other.value)
        nf.verify(network, solution)


@pytest.mark.parametrize("kind", KINDS)
def test_assignment_is_exact(kind):
    for seed in range(8):
        problem = nf.Assignment.from_matrix(random_matrix(kind, seed)[1], maximize=seed % 4 > 1)
        assert_agrees_with_network(problem.asking(**[{}, {}, {}, {"most": True}, {"partial": True}][seed % 5]))


@pytest.mark.parametrize("kind", KINDS)
def test_transport_is_exact(kind):
    for seed in range(8):
        rng, cost = random_matrix(kind, seed)
        if seed < 4:
            weights = (rng.random(count) ** [1, 90][seed // 2] for count in cost.shape)
            assert_agrees_with_network(nf.MinCostFlow.from_matrix(cost, *(w / w.sum() for w in weights)))
        else:
            problem = nf.MinCostFlow.from_matrix(cost, *(rng.integers(0, 4, count) for count in cost.shape))
            assert_agrees_with_network(problem.asking(most=seed % 3 > 0, partial=seed % 3 == 0))


@pytest.mark.parametrize("shape", [(150, 150), (40, 700), (700, 40), (3, 900), (1, 300), (300, 1)])
@pytest.mark.parametrize("kind", ["uniform", "float32", "on a line", "products", "tenths"])
def test_larger_assignments_agree_with_scipy(kind, shape):
    cost = KINDS[kind](np.random.default_rng(0), shape)
    solution = solved(nf.Assignment.from_matrix(cost))
    rows, columns = solution.pairs
    assert solution.algorithm == "matrix-simplex"
    assert len(set(columns)) == min(shape) and (np.diff(rows) > 0).all()
    assert cost[rows, columns].sum() == pytest.approx(cost[linear_sum_assignment(cost)].sum(), rel=1e-5)


@pytest.mark.parametrize("shape", [(400, 3), (7, 300), (90, 20)])
@pytest.mark.parametrize("kind", ["uniform", "tenths", "on a line", "forbidden"])
def test_many_points_in_few_clusters(kind, shape):
    rng = np.random.default_rng(1)
    cost, amounts = KINDS[kind](rng, shape), [rng.integers(0, 2 * sum(shape) // count + 1, count) for count in shape]
    assert_agrees_with_network(nf.MinCostFlow.from_matrix(cost, *amounts).asking(most=True))


@pytest.mark.parametrize("capacity", [None, 4, "matrix"])
@pytest.mark.parametrize("algo", ["auto", "gt", "dnepsa"])
def test_transport_agrees_with_highs(algo, capacity):
    rng = np.random.default_rng(2)
    cost, plan = rng.random((6, 9)), rng.integers(0, 4, (6, 9))
    capacity = plan + 1 if capacity == "matrix" else capacity
    solution = solved(nf.MinCostFlow.from_matrix(cost, plan.sum(1), plan.sum(0), capacity), algo)
    sums = np.vstack([np.kron(np.eye(6), np.ones(9)), np.kron(np.ones(6), np.eye(9))])
    bounds = [(0, most) for most in np.broadcast_to(capacity, cost.shape).flat]
    best = linprog(cost.ravel(), A_eq=sums, b_eq=np.r_[plan.sum(1), plan.sum(0)], bounds=bounds).fun
    assert float(solution.value) == pytest.approx(best) == (solution.matrix() * cost).sum()
    assert solution.matrix().dtype == np.int64 and (solution.matrix() == solution.flow.reshape(6, 9)).all()


def unaligned(array):
    return np.frombuffer(b"." + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "form",
    [
        *(lambda c, dtype=dtype: c.astype(dtype) for dtype in (*"bBhHiIlLqQefdgOU", ">f8", ">i4")),
        lambda c: np.repeat(np.repeat(c, 2, 0), 3, 1)[::2, ::3],
        lambda c: c[::-1, ::-1].copy()[::-1, ::-1],
        lambda c: c.tolist(),
        unaligned,
        np.ma.array,
        pd.DataFrame,
        lambda c: pd.DataFrame(c).astype({0: "float32", 1: "Int64"}),
        sparse.csr_array,
        sparse.csc_matrix,
        sparse.dok_array,
    ],
)
def test_every_form_of_a_matrix(form):
    solution = solved(nf.Assignment.from_matrix(form(np.array([[4, 1, 3], [2, 1, 5]]))))
    assert solution.value == 3 and np.array(solution.pairs).tolist() == [[0, 1], [1, 0]]
    assert sparse.coo_array(solution.matrix()).toarray().tolist() == [[0, 1, 0], [1, 0, 0]]


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64"])
def test_a_float_means_the_decimal_that_it_prints_as(dtype):
    assert solved(nf.Assignment.from_matrix(np.array([[0.1, 1], [1, 0.2]], dtype))).value == Fraction(3, 10)
    frame = pd.DataFrame({"a": np.array([0.1, 1], dtype), "b": [2**60 + 1, 2**60 + 1]})
    assert solved(nf.Assignment.from_matrix(frame)).value == 2**60 + Fraction(11, 10)


def test_fractions_booleans_and_long_integers():
    assert solved(nf.Assignment.from_matrix([[Fraction(1, 3), 1], [1, "0.5"]])).value == Fraction(5, 6)
    assert solved(nf.Assignment.from_matrix([[2**60 + 1, INF], [0.5, 0.5]])).value == 2**60 + Fraction(3, 2)
    assert solved(nf.Assignment.from_matrix(np.eye(3, dtype=bool), maximize=True)).value == 3
    assert solved(nf.MinCostFlow.from_matrix([[1], [2]], [Fraction(1, 3), Fraction(2, 3)], [1])).value == Fraction(5, 3)


def test_a_sparse_matrix_allows_what_it_stores():
    cost = sparse.coo_array(([5, 0, 1, 1], ([1, 0, 1, 1], [0, 0, 1, 1])), (2, 3))
    solution = solved(nf.Assignment.from_matrix(cost))
    assert solution.value == 2 and isinstance(solution.matrix(), sparse.coo_array) and cost.nnz == 4
    limits = sparse.csr_array([[1, 7, 0], [2, 1, 0]])
    assert solved(nf.MinCostFlow.from_matrix(cost, [1, 3], [3, 1, 0], limits)).value == 12


def test_a_data_frame_keeps_its_labels():
    cost = pd.DataFrame([[4, 6, INF], [5, 3, 2]], index=["mill", "port"], columns=["a", "b", "c"])
    problem = nf.MinCostFlow.from_matrix(cost, pd.Series({"port": 6, "mill": 4}), {"c": 4, "a": 3, "b": 3})
    solution = solved(problem)
    assert solution.matrix().to_dict("index") == {"mill": {"a": 3, "b": 1, "c": 0}, "port": {"a": 0, "b": 2, "c": 4}}
    assert solution.flow_by_label["port"]["c"] == 4
    limits = pd.DataFrame({"c": [9, 9], "b": [1, 9], "a": [9, 9]}, index=["port", "mill"])
    assert solved(problem.replace(capacity=limits)).matrix().loc["port"].tolist() == [1, 1, 4]
    with pytest.raises(nf.InputError, match="rows of capacity"):
        problem.replace(capacity=limits.rename(index={"port": "dock"}))


@pytest.mark.parametrize(
    ("supply", "doubt"),
    [
        (pd.Series([3, 1]), "supply is a Series that is read by position"),
        (pd.Series({"west": 4}), "supply leaves out the row 'east', which gets 0"),
        ({"west": 4}, "supply leaves out the row 'east', which gets 0"),
    ],
)
def test_amounts_that_may_not_fit_their_rows_are_warned_of(supply, doubt):
    with pytest.warns(UserWarning, match=doubt):
        nf.MinCostFlow.from_matrix(pd.DataFrame([[1], [2]], index=["east", "west"]), supply, [4])


@pytest.mark.filterwarnings("error")
def test_points_without_amounts_are_warned_of_if_the_others_do_not_add_up_to_one():
    nf.MinCostFlow.from_points([[0], [1], [2]], [[3], [4]], demand=[0.25, 0.75])
    with pytest.warns(UserWarning, match="no supply is given"):
        nf.MinCostFlow.from_points([[0], [1], [2]], [[3], [4]], demand=[2, 2])


@pytest.mark.parametrize("headings", [("id x y", "id x y"), ("lat lon crew", "lon lat priority")])
def test_columns_that_may_be_no_coordinates_are_warned_of(headings):
    with pytest.warns(UserWarning, match="every column counts as a coordinate"):
        nf.Assignment.from_points(*(pd.DataFrame([[1, 2, 3]], columns=side.split()) for side in headings))


def test_a_file_that_cannot_keep_a_rectangular_assignment_says_so(tmp_path):
    with pytest.warns(UserWarning, match="shorter side"):
        nf.write(nf.Assignment.from_matrix(np.array([[4, INF, INF], [2, INF, INF]])), tmp_path / "a.json")


def test_rows_and_columns_may_share_labels():
    cost = pd.DataFrame([[1, 0], [0, 2]], index=[1, 0], columns=[1, 0])
    solution = solved(nf.MinCostFlow.from_matrix(cost, pd.Series([3, 1]), [4, 0]))
    assert solution.matrix().to_numpy().tolist() == [[1, 0], [3, 0]]
    assert solution.flow_by_label["row", 0]["column", 1] == 3


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_an_empty_matrix(shape):
    solution = solved(nf.Assignment.from_matrix(np.zeros(shape)))
    assert (solution.value, len(solution.pairs[0]), solution.matrix().shape) == (0, 0, shape)
    assert solved(nf.MinCostFlow.from_matrix(np.zeros(shape), 0, 0)).value == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [math.nan, 1]], 1, 1), r"cost\[1, 0\] is NaN"),
        ((sparse.csr_array([[0, math.nan]]), 2, 1), r"cost\[0, 1\] is NaN"),
        ((pd.DataFrame({"b": [1, "far"]}, index=["x", "y"]), 1, 2), r"cost\['y', 'b'\].*'far' is not a number"),
        (([[1, -INF]], 2, 1), r"cost\[0, 1\] cannot be minus infinity"),
        ((np.ma.masked_equal([[1, 2]], 2), 2, 1), r"cost\[0, 1\] is masked"),
        (([1, 2], 1, 1), r"its shape is \(2,\)"),
        (([[1, 2], [3]], 1, 1), "rows differ in length"),
        (([[1j]], 1, 1), "complex numbers"),
        (([[1, 2]], [1, 1], [1, 1]), "supply has 2 entries for 1 rows"),
        (([[1, 2]], [2], [2]), "demand has 1 entries for 2 columns"),
        (([[1, 2]], [2], [3, -1]), r"demand\[1\] is negative"),
        (([[1, 2]], [math.nan], [1, 1]), r"supply\[0\]"),
        (([[1, 2]], 2, 1, [[1], [1]]), "capacity is 2 by 1, but the problem is 1 by 2"),
        (([[1, 2]], 2, 1, [1, 1]), "capacity must be a matrix"),
        (([[1, 2]], 2, 1, [[1, -1]]), "below its lower bound"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(nf.InputError, match=message):
        nf.MinCostFlow.from_matrix(*arguments)


@pytest.mark.parametrize("algo", ["auto", "ssp"])
def test_a_row_with_every_pair_forbidden(algo):
    cost = np.array([[1, 2, 3], [INF, INF, INF]])
    for matrix, name in (cost, "row 1"), (cost.T, "column 1"):
        problem = nf.Assignment.from_matrix(matrix)
        verdict = solved(problem, algo)
        assert verdict.status == "infeasible" and verdict.pairs is None and name in verdict.explanation
        largest = solved(problem, algo, most=True)
        assert largest.value == 1
        with pytest.raises(nf.RejectedError, match="must be matched"):
            nf.verify(problem, largest)
    assert solved(nf.Assignment.from_matrix(cost[:, :1]), algo).value == 1
    assert solved(nf.MinCostFlow.from_matrix(cost, [2, 1], 1), algo).status == "infeasible"


def test_gaussian_weights_down_to_1e_200():
    place = np.arange(100.0)
    weights = [np.exp(-((place - middle) ** 2) / (2 * 2.6**2)) for middle in (20, 70)]
    supply, demand = (each / each.sum() for each in weights)
    problem = nf.MinCostFlow.from_matrix((place[:, None] - place) ** 2, supply, demand)
    with pytest.warns(UserWarning, match="rounding error"):
        solution = solved(problem)
    assert supply.min() < 1e-200 and float(solution.value) == pytest.approx(2500)
    assert 0 < solution.stats["shortfall"] < 1e-15 and solution.matrix().sum(1) == pytest.approx(supply)


def test_whole_costs_get_whole_duals():
    solution = solved(nf.Assignment.from_matrix([[5, 5, 5], [5, INF, INF], [5, INF, INF]]), most=True)
    assert solution.value == 10 and solution.potential.dtype == np.int64


def test_long_amounts():
    assert solved(nf.MinCostFlow.from_matrix([[1, -2]], [2**64], [2**63, 2**63])).value == -(2**63)
    assert solved(nf.MinCostFlow.from_matrix([[3], [1]], [1e300, 0.5], [1e300]), most=True).value == 3 * 10**300 - 1


def test_float32_weights_and_a_true_imbalance():
    thirds = np.full(3, 1 / 3, np.float32)
    assert solved(nf.MinCostFlow.from_matrix(np.ones((3, 2)), thirds, [0.5, 0.5])).value == 1
    verdict = solved(nf.MinCostFlow.from_matrix(np.ones((1, 2)), [1], [0.5, 0.4]))
    assert verdict.status == "infeasible" and "0.1 less" in verdict.explanation


def test_verify_sees_a_cell_that_is_cheaper_in_its_last_digit():
    cost = np.random.default_rng(0).random((30, 30)) + 1
    solution = solved(nf.Assignment.from_matrix(cost))
    cost = np.array([[float(b - a) for b in solution.potential[30:]] for a in solution.potential[:30]])
    tight = np.where(solution.matrix() > 0, solution.problem.cells.entries, np.nextafter(cost, INF))
    nf.verify(nf.Assignment.from_matrix(tight), solution)
    column = (solution.pairs[1][17] + 1) % 30
    tight[17, column] = np.nextafter(cost[17, column], -INF)
    with pytest.raises(nf.RejectedError, match=f"row 17 and column {column}"):
        nf.verify(nf.Assignment.from_matrix(tight), solution)


def test_verify_rejects_false_cuts():
    cost = np.array([[1, INF, INF], [1, INF, INF]])
    verdict, mended = solved(nf.Assignment.from_matrix(cost)), np.array([[1, INF, INF], [1, INF, 7]])
    for cut in verdict.cut, [3], range(5):
        with pytest.raises(nf.RejectedError, match="do not prove infeasibility"):
            nf.verify(nf.Assignment.from_matrix(mended), replace(verdict, cut=cut))
    short = solved(nf.MinCostFlow.from_matrix(cost, 1, 1), most=True)
    with pytest.raises(nf.RejectedError):
        nf.verify(nf.MinCostFlow.from_matrix(mended, 1, 1), short, most=True)


def test_changes_keep_the_matrix_in_place():
    problem = nf.MinCostFlow.from_matrix([[1, 2], [2, 1]], [3, 1], [2, 2])
    for change, value in ({"cost": [[5, 1], [1, 5]]}, 8), ({"supply": [2, 2]}, 4), ({"supply": [1, 0, 0, -1]}, 2):
        solution = solved(problem.replace(**change))
        assert (solution.value, solution.algorithm) == (value, "matrix-simplex")
    assert solved(problem.replace(demand=[4, 0])).value == 5
    assert solved(problem.replace(cost=[5, 1, 1, 5])).value == 8
    assert solved(problem.replace(lower=[[0, 0], [1, 0]])).value == 7
    problem.cost = np.zeros((2, 2))
    assert solved(problem).value == 0


def test_the_rest_of_the_interface():
    problem = nf.MinCostFlow.from_matrix([[1, 2], [2, 1.5]], [3, 1], [2, 2])
    solution = solved(problem)
    copied = pickle.loads(pickle.dumps(solution))
    assert copied.flow.tolist() == [2, 1, 0, 1] and nf.verify(copied.problem, copied)
    nf.verify(problem, replace(solution, potentials=None))
    nf.verify(problem, nf.solve(problem, decompose=True))
    assert nf.solve(problem, time_limit=0).status == "unknown"
    with pytest.raises(nf.InputError, match="from_matrix"):
        nf.solve(as_network(problem)).matrix()


def test_no_array_is_as_long_as_the_matrix():
    cost = np.random.default_rng(0).random((1000, 1500))
    solved(nf.Assignment.from_matrix(cost[:2, :3]))
    tracemalloc.start()
    try:
        assert len(solved(nf.Assignment.from_matrix(cost)).pairs[0]) == 1000
        assert tracemalloc.get_traced_memory()[1] < cost.nbytes / 2
    finally:
        tracemalloc.stop()
