"""--fair: the shares against a sequence of LPs, and wrong answers of each sort."""

import math
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
from scipy.optimize import linprog

import netflow_cli as nf
from netflow_cli.instances.answers.shares import share_groups
from netflow_cli.solvers import registry
from netflow_cli.solvers.reductions.plain import plain_problem
from tests.support.questions import random_min_cost
from tests.support.text import netflow, value_of

pytestmark = pytest.mark.filterwarnings("ignore:.*further nodes")

CANAL = "p min 4 3\nn 1 12\nn 2 -10\nn 3 -10\nn 4 -20\na 1 2 0 1 1\na 1 3 0 99 1\na 1 4 0 99 50\n"


def with_shortage(seed):
    problem = random_min_cost(seed).asking(fair=True)
    supply = np.asarray(problem.supply)
    return problem.replace(supply=np.where(supply < 0, supply * (1 + seed % 4), supply) - (supply == 0) * (seed % 2))


def by_lps(problem):
    """Raise the share of all unsettled demands at once, and settle those that can get no more. Then the cost."""
    nodes = np.arange(problem.node_count)[:, None]
    leaving, entering = (nodes == problem.tail) * 1.0, (nodes == problem.head) * 1.0
    net, supply, cost = leaving - entering, problem.supply.floats(), problem.cost.floats()
    bounds = np.c_[problem.lower.floats(), np.where(np.isinf(cost), 0, problem.capacity.floats())]
    bounds[np.isinf(cost)] = 0
    rows = [(net, np.maximum(supply, 0)), (-net, -np.minimum(supply, 0))]
    if problem.node_capacity is not None:
        rows += [(side, problem.node_capacity.floats()) for side in (leaving, entering)]
    matrix, limits = np.vstack([row for row, _ in rows]), np.concatenate([limit for _, limit in rows])
    matrix, limits = matrix[limits < math.inf], limits[limits < math.inf]
    customers = np.flatnonzero(supply < 0)
    share_of = net[customers] / supply[customers, None]
    least, unsettled = np.zeros(len(customers)), np.ones(len(customers), bool)

    def minimum(objective):
        return linprog(objective, np.r_[matrix, -share_of], np.r_[limits, 1e-9 - least], bounds=bounds)

    if not minimum(0 * bounds[:, 0]).success:
        return "infeasible", None
    while unsettled.any():
        with_share = np.block([[matrix, np.zeros((len(matrix), 1))], [-share_of, unsettled[:, None]]])
        aim, floor = np.r_[0 * bounds[:, 0], -1], np.r_[limits, (1e-9 - least) * ~unsettled]
        least[unsettled] = -linprog(aim, with_share, floor, bounds=np.r_[bounds, [[0, 1]]]).fun
        for place in np.flatnonzero(unsettled):
            unsettled[place] = -minimum(-share_of[place]).fun > least[place] + 1e-6
    cheapest = minimum(np.where(np.isinf(cost), 0, cost))
    return (cheapest.fun, least) if cheapest.success else ("unbounded", None)


@pytest.mark.parametrize("first_seed", range(0, 120, 20))
def test_against_a_sequence_of_lps(first_seed):
    for seed in range(first_seed, first_seed + 20):
        problem = with_shortage(seed)
        value, shares = by_lps(problem)
        for algo in ("auto", ("gt", "simplex", "ssp", "dnepsa")[seed % 4]):
            solution = nf.solve(problem, algo, check=True)
            if shares is None:
                assert solution.status == value, seed
                continue
            assert float(solution.value) == pytest.approx(value, abs=1e-4), seed
            assert solution.floats().share[problem.supply.signs() < 0] == pytest.approx(shares, abs=1e-6), seed
        if shares is not None:
            assert "netflow found" in nf.verify(problem, nf.Solution("optimal", flows=solution.flows))
            plain = plain_problem(problem, lambda other: registry.run(registry.AUTO, other, nf.Control()))
            assert nf.solve(plain).value == solution.value
        assert nf.explain(problem).status == solution.status


@pytest.mark.parametrize("scale", [0.1, math.pi, 10**30, Fraction(1, 7)])
def test_shares_do_not_depend_on_the_unit(scale):
    unit = Fraction(str(scale))
    for seed in range(25):
        problem = with_shortage(seed)
        columns = problem.columns("arcs") | problem.columns("nodes")
        scaled = {name: [each * unit for each in column] for name, column in columns.items() if name != "cost"}
        plain, other = nf.solve(problem), nf.solve(problem.replace(**scaled), check=True)
        assert plain.status == other.status
        if plain.status == "optimal":
            customers = problem.supply.signs() < 0
            assert other.value == plain.value * unit
            assert other.share[customers].tolist() == plain.share[customers].tolist()


def test_many_shares_need_no_common_denominator():
    """Each pair of demands has a pipe of its own. The denominators' common multiple has over 10,000 digits."""
    pairs = np.arange(2500)
    junction, demand = 1 + 3 * pairs, 10**9 + pairs
    problem = nf.MinCostFlow(
        tail=np.r_[0 * pairs, junction, junction],
        head=np.r_[junction, junction + 1, junction + 2],
        capacity=np.r_[1 + 0 * pairs, np.full(2 * len(pairs), math.inf)],
        cost=1,
        supply=np.r_[10**6, np.c_[0 * pairs, -demand, -1 + 0 * pairs].ravel()],
    )
    solution = nf.solve(problem, fair=True, check=True)
    assert solution.value == 2 * len(pairs) and solution.share[-1] == Fraction(1, 10**9 + len(pairs))


def test_wrong_answers_are_rejected():
    rejected = 0
    for seed in range(150):
        problem = with_shortage(seed)
        fair, most = nf.solve(problem), nf.solve(problem, most=True)
        if fair.status != "optimal":
            continue
        customers = problem.supply.signs() < 0
        dearest = nf.solve(problem.replace(cost=[each if each == math.inf else 99 - each for each in problem.cost]))
        wrong = [replace(dearest, value=None, potentials=None)] * (dearest.flows.dot(problem.cost) > fair.value)
        if most.leftover[customers].tolist() != fair.leftover[customers].tolist():
            own = [
                1 + left / need if need < 0 else 1 for left, need in zip(map(Fraction, most.leftovers), problem.supply)
            ]
            wrong += [most, replace(most, shares=fair.shares), replace(most, shares=nf.Rationals.of(own))]
        for solution in wrong:
            rejected += 1
            with pytest.raises(nf.RejectedError):
                nf.verify(problem, solution)
    assert rejected > 50


def test_a_node_s_capacity_can_be_the_bottleneck(tmp_path):
    arcs = {"tail": [0, 1, 1, 0], "head": [1, 2, 3, 4], "cost": 1, "labels": ["dam", "pump", "a", "b", "c"]}
    problem = nf.MinCostFlow(**arcs, supply=[20, 0, -4, -8, -5], node_capacity={"pump": 4}, fair=True)
    solution = nf.solve(problem)
    assert share_groups(problem, solution) == [(Fraction(1, 3), [2, 3], [], [], [1])]
    assert "the capacity of node pump is reached" in nf.explain(problem, solution).summary
    for name in ("a.sol", "a.json", "a.csv"):
        nf.write(solution, tmp_path / name)
        assert "the solution's duals" in nf.verify(problem, tmp_path / name)
    with pytest.raises(nf.RejectedError):
        nf.verify(problem, replace(solution, limit_shares=()))
    with pytest.raises(nf.RejectedError, match="no bottleneck"):
        nf.verify(problem.replace(node_capacity={"pump": 5}), solution)


def test_a_matrix():
    problem = nf.MinCostFlow.from_matrix([[1, 9, math.inf], [math.inf, 2, 1]], [2, 3], [4, 4, 2])
    assert nf.solve(problem, fair=True, check=True).share[2:].tolist() == [Fraction(1, 2)] * 3


def test_the_command_names_each_share_and_its_bottleneck():
    result = netflow("solve", "--fair", stdin=CANAL)
    assert value_of(result) == "1114/3" and "z 3 11/30\n" in result.stdout and "j 1 0.1\n" in result.stdout
    assert "node 2 gets 10% of its demand: arc 1 (1 -> 2) is full" in result.stderr
    assert "nodes 3 and 4 get 11/30 (36.7%) of their demands: the supply of node 1 is used up" in result.stderr


def test_the_table_and_the_plan_give_the_shares(tmp_path):
    assert re.search(
        r"2 +0.1 +arc 1 \(1 -> 2\) is full", netflow("solve", "--fair", "--format", "table", stdin=CANAL).stdout
    )
    netflow("solve", "--fair", "-o", tmp_path / "plan.xlsx", stdin=CANAL)
    heading, _, second, *_ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Nodes"].values
    assert second[heading.index("Share") :][:2] == (0.1, "arc 1 (1 -> 2) is full")
    assert netflow("verify", "-", tmp_path / "plan.xlsx", "--fair", stdin=CANAL).exit_code == 0


def test_several_suppliers_are_named_in_the_plural():
    problem = nf.MinCostFlow(tail=[0, 1], head=[2, 2], cost=1, supply=[1, 1, -4], fair=True)
    assert nf.explain(problem).summary == "node 2 gets 50% of its demand: the supplies of nodes 0 and 1 are used up"
