import math

import pytest

from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.certificates.check import check
from tests.support.mincost import run

CHAIN = {"tail": [0, 1], "head": [1, 2], "cost": 1, "labels": "abc"}
RING = {"tail": [0, 1], "head": [1, 0], "labels": "ab"}


@pytest.mark.parametrize(
    ("data", "explanation"),
    [
        ({**CHAIN, "supply": [2.5, 1, -3]}, "the supplies add up to 3.5, but the demands to 3"),
        (
            {**CHAIN, "capacity": [1.25, 9], "supply": [1.5, 0, -1.5]},
            "the net supply of node a is 1.5, but at most 1.25 can leave",
        ),
        (
            {**CHAIN, "capacity": [math.inf, 4], "supply": [7, 0, -7]},
            "the net demand of node c is 7, but at most 4 can arrive",
        ),
        (
            {**RING, "cost": 0, "lower": [0, 5], "capacity": [6, 9], "supply": [2, -2]},
            "the net supply of node a is 2 and lower bounds force 5 in, so 7 must leave, but at most 6 can leave",
        ),
        (
            {**RING, "cost": 0, "lower": [0, -3], "capacity": [1, 9], "supply": [5, -5]},
            "the net supply of node a is 5, but at most 4 can leave",
        ),
        (
            {**RING, "cost": [0.5, -2], "lower": [1, 0]},
            "has no capacity limit, and each unit round it costs -1.5",
        ),
    ],
)
def test_explanations_give_the_amounts_in_the_units_of_the_input(data, explanation):
    problem = MinCostFlow(**data)
    solution = run(problem, "auto")
    check(problem, solution)
    assert explanation in solution.explanation


def test_infeasible_wins_over_unbounded():
    problem = MinCostFlow(tail=[0, 1], head=[0, 0], cost=-1, supply=[1, -1])
    assert run(problem, "auto").status == "infeasible"


def test_a_long_proof_has_a_short_explanation():
    nodes = range(1000)
    solution = run(MinCostFlow(tail=nodes, head=[*nodes[1:], 0], cost=-1), "auto")
    assert len(solution.ray) == 1000
    assert "(1,000 arcs)" in solution.explanation and len(solution.explanation) < 200
