import numpy as np
import pytest

from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost import auction
from netflow_cli.solvers.mincost.engine import solve_with
from netflow_cli.solvers.mincost.standard_form import standardize
from tests.support.mincost import WIDE_FACTOR, highs, scaled


def assignment(seed):
    """Mixed node numbers, parallel and closed arcs, ties and negative costs; about a third have no matching."""
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 60)
    persons, objects = rng.permutation(2 * size).reshape(2, size)
    count, planted, price = rng.integers(0, 8 * size), size * (rng.random() < 0.6), rng.choice((0, 2, 50, 10**6))
    tail, head = (np.r_[side[:planted], rng.choice(side, count)] for side in (persons, objects))
    capacity = np.r_[np.ones(planted, int), rng.choice((0, 1, 1, 5), count)]
    supply = np.where(np.isin(np.arange(2 * size), persons), 1, -1)
    cost = rng.integers(-price * (seed % 2), price + 1, len(tail))
    return MinCostFlow(tail=tail, head=head, capacity=capacity, cost=cost, supply=supply)


@pytest.mark.parametrize("seed", range(120))
def test_it_agrees_with_highs(seed):
    factor = WIDE_FACTOR if seed % 3 == 0 else 1
    expected, problem = highs(assignment(seed)), scaled(assignment(seed), 1, factor)
    assert auction.is_assignment(standardize(problem)[0])
    solution = solve_with(auction.engine, problem, Control())
    check(problem, solution)
    assert expected == (solution.status if solution.value is None else pytest.approx(solution.value / factor))
    assert solution.value is None or solution.stats["bids"] >= problem.node_count // 2


@pytest.mark.parametrize(
    ("tail", "head", "supply"),
    [([0, 1], [2, 2], [1, 1, -2]), ([0, 0, 1], [1, 2, 3], [1, 1, -1, -1]), ([0, 1], [1, 0], [1, -1])],
)
def test_other_networks_are_not_assignments(tail, head, supply):
    assert not auction.is_assignment(standardize(MinCostFlow(tail=tail, head=head, cost=1, supply=supply))[0])
