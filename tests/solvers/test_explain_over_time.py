"""What holds up a flow over time, and the routes from each source."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.answers.routes import routes_by_source
from tests.support.text import netflow


def building(seed):
    """Rooms 0 to 2, and exits 6 and 7. Each node has a door to the next."""
    rng = np.random.default_rng(seed)
    tail, head = np.r_[0:7, rng.integers(0, 7, 8)], np.r_[1:8, rng.integers(0, 8, 8)]
    people = rng.integers(1, 20, 3).tolist()
    return nf.FlowOverTime(
        tail=tail,
        head=head,
        capacity=rng.integers(1, 6, 15) / 2,
        transit=rng.integers(0, 4, 15),
        supply=[*people, 0, 0, 0, -int(rng.integers(1, 60)), -sum(people)],
        changes=[(int(rng.integers(15)), 2, 5, int(rng.integers(1, 4)), 1)] * (seed % 3 == 0),
        wait=seed % 2 == 0,
        **({"horizon": 9} if seed % 4 == 1 else {"quickest": True}),
    )


def doubled(problem, arc):
    capacity = [each * (1 + (index == arc)) for index, each in enumerate(problem.capacity)]
    changes = [(a, b, c, each * (1 + (a == arc)), d) for a, b, c, each, d in zip(*map(list, problem.changes))]
    return problem.replace(capacity=capacity, changes=changes)


@pytest.mark.parametrize("seed", range(24))
def test_every_arc_that_would_help_is_named(seed):
    problem = building(seed)
    value = nf.solve(problem).value
    short = problem.replace(quickest=None, horizon=value - 1) if problem.quickest else problem
    most = nf.solve(short).value
    helping = {arc for arc in range(15) if nf.solve(doubled(short, arc)).value > most}
    explanation = nf.explain(problem)
    assert explanation.value == value and {row.arc for row in explanation.arcs if row.raises} == helping
    assert all(row.if_doubled == nf.solve(doubled(problem, row.arc)).value for row in explanation.arcs)


@pytest.mark.parametrize("seed", range(24))
def test_the_routes_account_for_everyone(seed):
    problem = building(seed)
    solution = nf.solve(problem)
    routes, sent = routes_by_source(problem, solution), Counter()
    for nodes, amount, first, done in routes:
        assert set(pairwise(nodes)) <= set(zip(problem.tail, problem.head)) and amount > 0
        assert 0 <= first <= done <= (solution.value if problem.quickest else problem.horizon)
        sent.update({nodes[0]: amount, nodes[-1]: -amount})
    net = solution.flows.net_outflow(8, problem.tail, problem.head)
    assert [sent[node] for node in range(8)] == net.tolist()


def test_in_words():
    sample = netflow("sample", "building").stdout
    said = netflow("explain", "--quickest", stdin=sample).stdout
    assert "by step 114 (114 s)" in said and "held up by Landing -> Lobby, Lecture hall -> Fire escape" in said
    assert "Canteen -> Lobby -> Front door" in netflow("solve", "--quickest", "--format", "table", stdin=sample).stdout
    walk = nf.FlowOverTime(tail=[0], head=[1], capacity=[9], transit=[4], supply=[3, -9, 0], quickest=True)
    assert "travel times alone" in nf.explain(walk).summary
    assert "not all can get out from node 2" in nf.explain(walk.replace(supply=[3, -9, 1])).summary
