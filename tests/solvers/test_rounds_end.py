"""The rounds end: with the optimum if the engine is right, however awkwardly, and with an error if it is not."""

import math
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.instances.errors import InternalError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow, ShortestPaths
from netflow_cli.solvers.base import rounding
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.maxflow import engines
from netflow_cli.solvers.maxflow.network import in_rounds, optimal
from netflow_cli.solvers.mincost import cost_rounds, simplex
from netflow_cli.solvers.mincost.engine import run_engine
from netflow_cli.solvers.mincost.standard_form import standard_form
from netflow_cli.solvers.paths import rounds as path_rounds
from netflow_cli.solvers.paths.search import shortest_paths
from tests.solvers.test_rounds import min_cost_problem
from tests.support.mincost import run
from tests.support.reals import KINDS, least_cost

# Far more than any problem here takes.
MOST_ROUNDS = 1000


def counted(engine):
    calls = iter(range(MOST_ROUNDS))

    def limited(*arguments):
        assert next(calls, None) is not None, "the rounds do not end"
        return engine(*arguments)

    return limited


def awkward(form, control):
    """Of all optima, the one that moves the most flow, with potentials as far apart as they can be."""
    best = simplex.engine(form, control)
    if best.flow is None:
        return best
    cost = integers.compact(form.cost.astype(object) * (form.node_count + 1) - 1)
    flow = run_engine(
        simplex.engine, standard_form(form.tail, form.head, form.capacity, cost, form.supply), control
    ).flow
    rising, falling = flow < form.capacity, flow > 0
    hub, nodes = form.node_count, np.arange(form.node_count)
    tail = np.r_[form.tail[rising], form.head[falling], np.full(hub, hub)]
    head = np.r_[form.head[rising], form.tail[falling], nodes]
    length = np.r_[form.cost[rising], -form.cost[falling], nodes.astype(object) * 7 % 5 * 10**25]
    return nf.Outcome({}, flow, shortest_paths(hub + 1, tail, head, length, hub, control).distance[:hub])


@pytest.mark.parametrize("few_units", [False, True])
@pytest.mark.parametrize("costs", KINDS)
def test_awkward_optima_lead_to_the_optimum(costs, few_units, monkeypatch):
    if few_units:  # as on the largest networks, where a round is sure of only one digit
        monkeypatch.setattr(rounding, "most_units", lambda term_count: 400 * term_count)
    for seed, amounts in enumerate(["whole", "ties", "wild", "whole"]):
        problem = min_cost_problem(seed + 1, amounts, costs)
        solution = nf.solver(counted(awkward))(problem, Control())
        assert (solution.value if solution.status == "optimal" else solution.status) == least_cost(problem)
        check(problem, solution)


LIES = {
    "idle": lambda form, flow, rng: np.zeros_like(flow),
    "most of it": lambda form, flow, rng: flow - flow // 100,
    "full": lambda form, flow, rng: form.capacity,
    "beyond the bounds": lambda form, flow, rng: -flow - 1,
    "random": lambda form, flow, rng: rng.integers(0, form.capacity + 1),
    "infeasible": lambda form, flow, rng: None,
}


@pytest.mark.parametrize("honest_rounds", [0, 1, 2])
@pytest.mark.parametrize("lie", LIES)
def test_a_lying_engine_ends_in_an_error(lie, honest_rounds):
    rng, refused = np.random.default_rng(1), 0
    for seed, (amounts, costs) in enumerate([("whole", "wild"), ("wild", "whole"), ("wild", "wild")] * 2):
        problem, calls = min_cost_problem(4 * seed + 1, amounts, costs), iter(range(MOST_ROUNDS))

        def liar(form, control, calls=calls):
            truth = simplex.engine(form, control)
            if next(calls) < honest_rounds or truth.flow is None:
                return truth
            return truth._replace(flow=LIES[lie](form, truth.flow, rng))

        try:
            nf.solver(counted(liar))(problem, Control())
        except InternalError as error:
            refused += "one was wrong" in str(error)
    # A wrong answer that does not hold up the rounds is left to the checker.
    assert refused


def test_a_window_that_does_not_shrink_is_an_error(monkeypatch):
    def idle_round(self, flow, potential, *rest):
        return flow, potential, np.zeros(0, np.int64)

    monkeypatch.setattr(cost_rounds._Rounds, "_round", counted(idle_round))
    with pytest.raises(InternalError):
        run(min_cost_problem(1, "whole", "wild"), "simplex")


@pytest.mark.parametrize("share", [0, Fraction(1, 2), Fraction(999, 1000), 2])
def test_a_wrong_maximum_flow_ends_in_an_error(share):
    def liar(rounded):
        truth = engines.push_relabel(rounded, Control())
        flow = np.array([max(0, math.floor(amount * share) - 1) for amount in truth.flows])
        return optimal(flow, truth.value, truth.potential == 0, 1, {})

    problem = MaxFlow(tail=[0, 1, 2], head=[1, 2, 3], capacity=[math.pi] * 3, source=0, sink=3)
    with pytest.raises(InternalError):
        in_rounds(counted(liar), problem, Control())


def test_a_wrong_tree_of_paths_ends_in_an_error(monkeypatch):
    def always_the_first_arc(node_count, tail, head, units, source, control):
        return shortest_paths(node_count, tail, head, units, source, control)._replace(
            parent_arc=np.array([-1, 0], np.int32)
        )

    monkeypatch.setattr(path_rounds, "shortest_paths", counted(always_the_first_arc))
    with pytest.raises(InternalError):
        run(ShortestPaths(tail=[0, 0], head=[1, 1], length=Rationals.of([math.pi, 1 / 3]), source=0), "auto")
