"""Columns that are replaced, assigned, or given as pandas Series."""

import math

import numpy as np
import pandas as pd
import pytest

import netflow_cli as nf

ARCS = {"tail": [0, 0], "head": [1, 2], "cost": [3, 1]}


def fork(**more):
    return nf.MinCostFlow(**ARCS | {"supply": [5, -2, -3]} | more)


def test_replace_shares_the_rest_and_keeps_the_original():
    problem = fork(most=True)
    changed = problem.replace(cost=[1, 1], supply=[9, -2, -3])
    assert changed.tail is problem.tail and changed.capacity is problem.capacity and changed.most
    assert (nf.solve(problem).value, nf.solve(changed).value) == (9, 5)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"cost": [1]}, "1 entries"),
        ({"lower": 2, "capacity": 1}, "below"),
        ({"gain": 2}, "no column"),
        ({"tail": [0, 7]}, "there are 3 nodes"),
    ],
)
def test_replace_checks_as_the_constructor_does(columns, cause):
    with pytest.raises(nf.InputError, match=cause):
        fork().replace(**columns)


@pytest.mark.parametrize(
    ("problem", "name", "value"),
    [
        (fork(), "cost", 10),
        (nf.MaxFlow(tail=[0, 0], head=[1, 1], capacity=1, source=0, sink=1), "capacity", 4),
        (nf.Assignment(tail=[0, 1], head=[2, 3], cost=1), "cost", 4),
        (nf.ShortestPaths(tail=[0, 1], head=[1, 2], length=1, source=0), "length", 6),
        (nf.GeneralizedFlow(tail=[0, 1], head=[1, 2], capacity=2, gain=1, source=0, sink=2), "gain", 4),
        (nf.FlowOverTime(tail=[0, 1], head=[1, 2], capacity=1, transit=1, horizon=9, source=0, sink=2), "transit", 6),
    ],
)
def test_a_column_can_be_assigned(problem, name, value):
    setattr(problem, name, [2, 2])
    assert nf.solve(problem).value == value
    with pytest.raises(nf.InputError, match=name):
        setattr(problem, name, [2, 2, 2])


def test_ends_can_be_assigned():
    problem = fork()
    problem.head = [2, 1]
    assert nf.solve(problem).value == 11


@pytest.mark.parametrize(
    ("supply", "labels", "value"),
    [
        ({"a": 5, "c": -3, "b": -2}, list("abc"), 9),
        ({"c": -3, "a": 3}, list("abc"), 3),
        ({2: -3, 0: 5, 1: -2}, None, 9),
        ({3: -3, 1: 5, 2: -2}, range(1, 4), 9),
    ],
)
def test_a_series_of_nodes_is_read_by_its_index(supply, labels, value):
    assert nf.solve(fork(supply=pd.Series(supply), labels=labels)).value == value
    assert nf.solve(fork(labels=labels).replace(supply=pd.Series(supply))).value == value


def test_a_series_of_limits_leaves_other_nodes_free():
    problem = fork(labels=list("abc"), node_capacity=pd.Series({"c": 7}))
    assert problem.node_capacity.tolist() == [math.inf, math.inf, 7]


def test_an_index_that_names_no_nodes_is_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match="by position"):
        fork(supply=pd.Series({"x": 5, "y": -2, "z": -3}))
    with pytest.raises(nf.InputError, match="'x' is not the label"):
        fork(supply=pd.Series({"a": 5, "x": -5}), labels=list("abc"))


def test_series_of_arcs_are_aligned_with_the_tails():
    lanes = pd.DataFrame(ARCS)
    problem = fork(tail=lanes["tail"], head=lanes["head"][::-1], cost=lanes["cost"].sort_values())
    assert nf.solve(problem).value == nf.solve(problem.replace(cost=lanes["cost"][::-1])).value == 9


def test_floats():
    view = nf.solve(fork(cost=[np.pi, 1], supply=[0.5, -0.5, 0])).floats()
    assert (view.value, view.flow.dtype, view.potential.dtype) == (pytest.approx(np.pi / 2), np.float64, np.float64)
    assert view.flow_by_label[0][1] == 0.5


@pytest.mark.parametrize("name", ["a.min", "a.json", "a.csv", "a.min.gz"])
def test_write(tmp_path, name):
    nf.write(fork(), tmp_path / name)
    problem = nf.read(tmp_path / name)
    nf.write(nf.solve(problem), tmp_path / f"answer-{name}")
    assert "value 9" in nf.verify(problem, tmp_path / f"answer-{name}")


def test_a_series_indexed_from_zero_follows_labels_that_are_the_same_numbers():
    with pytest.warns(UserWarning, match="labels"):
        problem = fork(supply=pd.Series({0: 5, 1: -3, 2: -2}), labels=[0, 2, 1])
    assert nf.solve(problem).value == 9


@pytest.mark.filterwarnings("ignore:the supplies miss")
def test_float32_supplies_keep_their_tolerance_among_other_numbers():
    thirds, arcs = np.ones(3, np.float32) / 3, {"tail": [0, 1, 2], "head": [3, 3, 3], "cost": 1}
    sites = pd.DataFrame({"node": range(4), "supply": np.r_[thirds, 0].astype("f4"), "demand": [0, 0, 0, 1]})
    for problem in (
        nf.MinCostFlow.from_matrix(np.ones((3, 3)), thirds, np.ones(3) / 3),
        nf.MinCostFlow(**arcs, supply=[*thirds, -1]),
        nf.read(pd.DataFrame(arcs), nodes=sites),
    ):
        assert "optimal" in nf.verify(problem, nf.solve(problem))
    assert nf.solve(nf.MinCostFlow(**arcs, supply=[*thirds[:2], 0.333, -1])).status == "infeasible"


def test_a_question_replaces_the_one_that_it_excludes():
    assert nf.solve(fork(most=True), partial=True).value == 0
