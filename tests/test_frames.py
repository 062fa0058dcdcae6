"""Data frames in and out, and nodes by name."""

import copy
import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import netflow_cli as nf
from netflow_cli.instances.numbers.formatting import formattable
from netflow_cli.parsers.tables import frames
from tests.support.tables import quietly
from tests.support.text import OF_EACH_KIND, netflow, read

LANES = {"From": ["Mill", "Depot", "Mill"], "To": ["Depot", "Shop", "Shop"], "Capacity": [8, None, 5]}
LANES["Cost"] = [1.5, 2.0, 4.0]
SITES = {"Name": ["Mill", "Depot", "Shop"], "Supply": [10, 0, -10]}
KINDS = [pd.DataFrame, pl.DataFrame, pa.table]


def listed(frame):
    return pa.table(frame).to_pydict()


@pytest.mark.parametrize("make", [*KINDS, pl.LazyFrame, pa.record_batch])
def test_a_frame_reads_as_the_table(make):
    assert quietly(make(LANES), make(SITES)) == quietly()


def test_the_types_of_columns_keep_their_numbers():
    arcs = pl.DataFrame(LANES).with_columns(
        pl.col("From").cast(pl.Categorical),
        Capacity=pl.Series([2**53 + 1, None, 5]),
        Cost=pl.Series([Decimal("0.1"), Decimal("1.234"), Decimal(4)]),
    )
    for frame in (arcs, arcs.to_arrow()):
        found = quietly(frame)
        assert (found["capacity"], found["cost"][1]) == ([2**53 + 1, math.inf, 5], Fraction("1.234"))
    with pytest.raises(nf.InputError, match="row 1: the cost is missing"):
        nf.read(pl.DataFrame(LANES | {"Cost": [1.0, None, 2.0]}), nodes=pl.DataFrame(SITES))


@pytest.mark.parametrize("has_arrow", [True, False])
def test_parquet(tmp_path, monkeypatch, has_arrow):
    monkeypatch.setattr(frames, "find_spec", lambda name: has_arrow or name != "pyarrow")
    arcs, nodes = tmp_path / "arcs.parquet", tmp_path / "nodes.parquet"
    pl.DataFrame(LANES).write_parquet(arcs)
    pd.DataFrame({"Supply": SITES["Supply"]}, index=SITES["Name"]).to_parquet(nodes)
    assert quietly(arcs, nodes) == quietly()
    arcs.write_bytes(arcs.read_bytes()[:-20])
    assert "damaged or cut short" in netflow("solve", arcs).stderr


@pytest.mark.parametrize("make", KINDS)
def test_the_plan_is_the_kind_of_frame_that_came_in(make):
    arcs = make(LANES | {"Carrier": ["x", None, "z"]})
    with pytest.warns(UserWarning, match="Carrier"):
        solution = nf.solve(nf.read(arcs, nodes=make(SITES)))
    assert type(solution.arcs_frame()) is type(solution.nodes_frame()) is type(arcs)
    assert listed(solution.arcs_frame()) == {
        **{"tail": LANES["From"], "head": LANES["To"], "flow": [8, 8, 2], "capacity": [8, math.inf, 5]},
        **{"cost": LANES["Cost"], "Carrier": ["x", None, "z"]},
    }
    nodes = listed(solution.nodes_frame())
    assert (nodes["node"], nodes["inflow"], nodes["outflow"]) == (SITES["Name"], [0, 8, 10], [10, 8, 0])
    named = nf.ShortestPaths(tail=arcs["From"], head=arcs["To"], length=[1, 2, 4], source="Mill")
    assert type(nf.solve(named).nodes_frame()) is type(arcs)


@pytest.mark.parametrize("kind", OF_EACH_KIND)
def test_every_kind_of_problem_has_frames(kind):
    solution = nf.solve(problem := read(OF_EACH_KIND[kind][0]))
    arcs, nodes = solution.arcs_frame(), solution.nodes_frame()
    assert arcs["flow"].tolist() == pytest.approx(solution.flow.astype(float).tolist())
    assert len(nodes) == problem.node_count and nodes["outflow"].sum() == pytest.approx(arcs["flow"].sum())


def test_a_verdict_without_a_flow_has_no_frame():
    with pytest.raises(nf.InputError, match="infeasible"):
        nf.solve(nf.MinCostFlow(tail=[0], head=[1], cost=1, capacity=1, supply=[2, -2])).arcs_frame()


NAMINGS = [["m", "d", "s"], ["10115", "01067", "80331"], [(0, 0), (0, 1), (1, 1)], [2, "d", 0]]


@pytest.mark.parametrize("names", NAMINGS)
def test_every_problem_takes_names(names):
    def problems(a, b, c):
        ends, supply = {"tail": [a, b, a], "head": [b, c, c]}, {c: -4, a: 4}
        yield nf.MinCostFlow(**ends, cost=[1, 1, 3], supply=supply, node_capacity={b: 3})
        yield nf.MaxFlow(**ends, capacity=[1, 2, 3], source=a, sink=[c])
        yield nf.ShortestPaths(**ends, length=[1, 1, 3], source=b)
        yield nf.GeneralizedFlow(**ends, capacity=2, gain="1/2", source=a, sink=c)
        yield nf.GeneralizedMinCostFlow(**ends, cost=[1, 1, 3], gain=1, supply=supply)
        yield nf.FlowOverTime(**ends, capacity=1, transit=1, horizon=5, source=a, sink=c)
        yield nf.FlowOverTime(**ends, capacity=1, transit=1, horizon=5, supply=supply)

    for named, numbered in zip(problems(*names), problems(0, 1, 2)):
        assert named.labels == names and nf.solve(named).value == nf.solve(numbered).value


def test_an_assignment_takes_names():
    problem = nf.Assignment(tail=["Ann", "Ann"], head=["day", "night"], cost=[2, 1], left=["Ann"], most=True)
    assert nf.solve(problem).flow_by_label["Ann"] == {"day": 0, "night": 1}


def test_numbers_stay_numbers():
    assert nf.MaxFlow(tail=["2"], head=["0"], capacity=1, source=2, sink=0).node_count == 3
    problem = nf.MaxFlow(tail=[0], head=[1], capacity=1, source=0, sink=1, labels=[1, 0])
    assert (problem.tail[0], problem.source) == (0, 0)


def test_names_after_the_problem_is_made():
    problem = nf.ShortestPaths(tail=["a", "b"], head=np.array(["b", "c"]), length=[1, 2], labels=["c", "b", "a"])
    assert nf.solve(problem, source="b").potential_by_label["c"] == 2
    assert problem.replace(source="a").source == problem.replace(source=2).source == 2
    assert problem.replace(head=["c", "c"]).head.tolist() == [0, 0]


def test_series_of_names_keep_their_index():
    arcs = pd.DataFrame(LANES, index=[7, 5, 6])
    supply = pd.Series({"Shop": -1, "Mill": 1})
    problem = nf.MinCostFlow(tail=arcs.From, head=arcs.To.sort_index(), cost=arcs.Cost.sort_index(), supply=supply)
    assert nf.solve(problem).arcs_frame()["flow"].to_dict() == {7: 1, 5: 1, 6: 0}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"supply": [1, -1]}, "order of the entries of supply is in doubt"),
        ({"tail": [None]}, r"tail\[0\] is missing"),
        ({"labels": ["a", "c"]}, "head names 'b'"),
        ({"cost": [1, 2]}, "cost has 2 entries"),
    ],
)
def test_doubtful_names_are_refused(change, message):
    with pytest.raises(nf.InputError, match=message):
        nf.MinCostFlow(**{"tail": ["a"], "head": ["b"], "cost": [1]} | change)


def test_a_misspelt_name_is_not_silent():
    with pytest.warns(UserWarning, match="'B', which no arc touches"):
        nf.MinCostFlow(tail=["a"], head=["b"], cost=1, supply={"a": 1, "B": -1})
    with pytest.raises(nf.InputError, match="source names 0"):
        nf.MaxFlow(tail=["a"], head=["b"], capacity=1, source=0, sink="b")


def test_a_value_is_a_fraction_that_can_be_formatted():
    value = nf.solve(nf.MinCostFlow(tail=[0], head=[1], cost="2/3", supply=[1, -1])).value
    assert isinstance(value, Fraction) and repr(value) == "Fraction(2, 3)" and f"{value}" == "2/3"
    assert f"{pickle.loads(pickle.dumps(value)):.2f} {copy.copy(value):.1%}" == "0.67 66.7%"
    assert f"{formattable(Fraction(10**30 + 1, 4)):.2f}" == f"{10**30 // 4}.25"
    rng = random.Random(1)
    for specification in ("f", ".0f", "+,.2f", "_.1f", ">12.3f", "012.2f", ".3e", ".4g", ".3g"):
        for number in (rng.randrange(-(10**7), 10**7) / 2 ** rng.randrange(20) for _ in range(50)):
            assert format(formattable(Fraction(number)), specification) == format(number, specification)
