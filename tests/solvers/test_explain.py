"""Each figure of an explanation is set against solving the changed problem again."""

import math
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf


def network(seed, nodes=7, arcs=18, unit=1):
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(0, nodes, (2, arcs))
    lower = rng.integers(-1, 2, arcs) * (rng.random(arcs) < 0.2)
    capacity = lower + rng.integers(0, 5, arcs)
    flow = rng.integers(lower, capacity + 1)
    supply = (np.bincount(tail, flow, nodes) - np.bincount(head, flow, nodes)).astype(int)
    cost = [int(each) * unit for each in rng.integers(-3, 9, arcs)]
    return nf.MinCostFlow(tail=tail, head=head, lower=lower, capacity=capacity, cost=cost, supply=supply)


def with_entry(problem, name, index, value):
    values = getattr(problem, name).tolist()
    values[index] = value
    return problem.replace(**{name: values})


def assert_ranges_are_exact(problem, solution, rows, step=1, name="cost"):
    for row in rows:
        for end, way in ((row.cost_low, -1), (row.cost_high, 1)):
            trials = [(way * 1000 * step, True)] if end == way * math.inf else [(end, True), (end + way * step, False)]
            for cost, stays in trials:
                changed = with_entry(problem, name, row.arc, cost)
                assert (nf.solve(changed).value == solution.flows.dot(getattr(changed, name))) == stays, row


@pytest.mark.parametrize("unit", [1, Fraction(1, 3), Fraction("0.12345678901234567891"), 10**60])
@pytest.mark.parametrize("seed", range(3))
def test_worth_and_ranges(seed, unit):
    problem = network(seed, unit=unit)
    solution = nf.solve(problem)
    rows = nf.explain(problem, solution, arcs="all").arcs
    assert [row.arc for row in rows] == list(range(problem.arc_count))
    for row in rows:
        assert row.worth == solution.value - nf.solve(with_entry(problem, "capacity", row.arc, row.capacity + 1)).value
    assert_ranges_are_exact(problem, solution, rows, unit)


def test_full_arcs_in_series_are_worth_nothing_alone():
    problem = nf.MinCostFlow(tail=[0, 1, 0], head=[1, 2, 2], capacity=[2, 2, 9], cost=[1, 1, 9], supply=[5, 0, -5])
    assert [row.worth for row in nf.explain(problem, arcs="all").arcs] == [0, 0, 0]
    assert nf.explain(problem.replace(capacity=[2, 3, 9])).arcs[0][:4] == (0, 0, 1, "widen")


@pytest.mark.parametrize("seed", range(8))
def test_the_default_arcs_are_the_best_of_all(seed):
    problem = network(seed, 60, 400) if seed % 2 else nf.generate("netgen", seed=seed, nodes=128)
    solution = nf.solve(problem)
    every, chosen = (nf.explain(problem, solution, arcs=arcs).arcs for arcs in ("all", None))
    worths = sorted((row.worth for row in every if row.worth), reverse=True)
    unused = [row for row in every if row.flow == 0 == (row.lower or 0) and row.cost_low > -math.inf]
    assert [row.worth for row in chosen if row.role == "widen"] == worths[:10]
    gaps = [row.cost - row.cost_low for row in chosen if row.role == "nearly pays"]
    assert gaps == sorted(row.cost - row.cost_low for row in unused)[:10]


@pytest.mark.parametrize("question", [{}, {"maximize": True}, {"partial": True}, {"most": True}])
def test_assignment(question):
    cost = np.random.default_rng(1).integers(-5, 9, 16).tolist()
    cost[5] = math.inf
    problem = nf.Assignment(tail=np.arange(16) // 4, head=4 + np.arange(16) % 4, cost=cost, **question)
    solution = nf.solve(problem)
    assert_ranges_are_exact(problem, solution, nf.explain(problem, solution, arcs="all").arcs)


@pytest.mark.parametrize("seed", range(3))
def test_shortest_paths(seed):
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(0, 8, (2, 14))
    problem = nf.ShortestPaths(tail=tail, head=head, length=rng.integers(0, 9, 14), source=int(tail[0]))
    solution = nf.solve(problem)
    assert_ranges_are_exact(problem, solution, nf.explain(problem, solution, arcs="all").arcs, name="length")


@pytest.mark.parametrize("question", ["most", "partial"])
@pytest.mark.parametrize("seed", range(4))
def test_limits_on_supplies_and_nodes(seed, question):
    rng = np.random.default_rng(seed)
    problem = network(seed).replace(lower=0, capacity=rng.integers(0, 4, 18), supply=rng.integers(-6, 7, 7))
    problem = problem.replace(node_capacity=rng.integers(1, 6, 7)).asking(**{question: True})
    solution = nf.solve(problem)
    explanation = nf.explain(problem, solution, arcs="all")
    limits = {row.node: row for row in explanation.nodes}
    trials = [("capacity", row.arc, row) for row in explanation.arcs]
    for name, index, row in trials + [("node_capacity", node, limits.get(node)) for node in range(7)]:
        wider = nf.solve(with_entry(problem, name, index, getattr(problem, name)[index] + 1))
        raises = question == "most" and wider.stats["delivered"] > solution.stats["delivered"]
        assert bool(row and row.raises) == raises
        assert raises or (row.worth if row else 0) == solution.value - wider.value
    assert_ranges_are_exact(problem, solution, explanation.arcs)


@pytest.mark.parametrize("seed", range(10))
def test_maximum_flow(seed):
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(0, 7, (2, 25))
    limits = rng.integers(1, 9, 7) if seed % 2 else None
    problem = nf.MaxFlow(
        tail=tail, head=head, capacity=rng.integers(0, 4, 25), source=[0, 1], sink=6, node_count=7, node_capacity=limits
    )
    cut = nf.explain(problem)
    assert sum(row.capacity for row in (*cut.arcs, *cut.nodes)) == cut.value
    raising = {row.arc for row in cut.arcs if row.raises}
    for arc in range(25):
        wider = nf.solve(with_entry(problem, "capacity", arc, problem.capacity[arc] + 1))
        assert (wider.value > cut.value) == (arc in raising)


@pytest.mark.parametrize("seed", range(20))
def test_an_infeasible_problem_falls_short_by_the_amount_missing(seed):
    supply = np.random.default_rng(seed).integers(-12, 13, 7)
    supply[0] -= supply.sum() * (seed % 2)
    problem = network(seed).replace(supply=supply)
    explanation = nf.explain(problem)
    assert explanation.status == "infeasible"
    inside = np.isin(range(7), [row.node for row in explanation.nodes])
    leaving, entering = inside[problem.tail] & ~inside[problem.head], ~inside[problem.tail] & inside[problem.head]
    capacity, lower, net = np.asarray(problem.capacity), np.asarray(problem.lower), supply[inside].sum()
    shortages = (
        net - capacity[leaving].sum() + lower[entering].sum(),
        -net - capacity[entering].sum() + lower[leaving].sum(),
    )
    assert explanation.missing == max(shortages) > 0
    bottleneck = sorted(row.arc for row in explanation.arcs if row.role == "bottleneck")
    assert bottleneck == np.flatnonzero(leaving if shortages[0] > 0 else entering).tolist()


def test_a_matching_that_fails_names_those_who_compete():
    problem = nf.Assignment(tail=[0, 1, 2, 2], head=[3, 3, 4, 5], cost=1, labels=list("abcxyz"))
    explanation = nf.explain(problem)
    assert explanation.missing == 1 and "nodes a and b" in explanation.summary


def test_refusals():
    with pytest.raises(nf.InputError, match="gains"):
        nf.explain(nf.GeneralizedFlow(tail=[0], head=[1], capacity=1, gain=2, source=0, sink=1))
    with pytest.raises(nf.InputError, match="from 0 to 17"):
        nf.explain(network(0), arcs=[18])
    with pytest.raises(nf.RejectedError):
        nf.explain(network(0), nf.solve(network(0).replace(cost=-np.asarray(network(0).cost))))
    assert not nf.explain(network(0), time_limit=0).complete


def test_of_equal_arcs_the_first_are_listed_on_every_processor():
    problem = nf.MinCostFlow(tail=[0] * 300, head=[1] * 300, cost=[1, 3] + [2, 3] * 149, supply=[1, -1])
    assert [each.arc for each in nf.explain(problem, nf.solve(problem)).arcs] == list(range(2, 22, 2))


def test_a_verdict_that_needs_no_engine_names_the_algorithm_asked_for():
    assert nf.solve(nf.MinCostFlow(tail=[0], head=[1], cost=1, supply=[1, -2]), spare=True).algorithm == "auto"


def test_no_arcs():
    assert nf.explain(nf.MinCostFlow(tail=[], head=[], cost=[])).arcs == []


@pytest.mark.parametrize(
    ("data", "sentence"),
    [
        (
            {"tail": [0, 1], "head": [1, 2], "capacity": [20, 6], "supply": [10, 0, -10]},
            "node 2 must receive 4 more than can enter it: the only arc that enters it is full",
        ),
        (
            {"tail": [0, 0, 1], "head": [1, 2, 2], "capacity": [1, 2, 20], "supply": [10, 0, -10]},
            "node 0 must send 7 more than can leave it: both arcs that leave it are full",
        ),
        (
            {"tail": [0, 1, 1], "head": [2, 2, 3], "capacity": 1, "supply": [5, 5, -5, -5]},
            "nodes 0 and 1 must send 7 more than can leave them: all 3 arcs that leave them are full",
        ),
        (
            {"tail": [0], "head": [1], "supply": [3, -5], "spare": True},
            "nodes 0 and 1 together need 2 more than they supply, and no arc enters this group",
        ),
        (
            {"tail": [1], "head": [0], "supply": [3, -3]},
            "node 0 must send 3 more than can leave it: no arc leaves it",
        ),
        (
            {"tail": [0, 1], "head": [1, 2], "supply": [10, 0, -10], "node_capacity": {1: 6}},
            "1 node on the way is at its capacity",
        ),
    ],
)
def test_a_shortage_is_told_in_a_plain_sentence(data, sentence):
    assert nf.explain(nf.MinCostFlow(cost=1, **data)).summary.endswith(sentence)
