import math
import random
from dataclasses import replace

import numpy as np
import pytest

from netflow_cli.instances.answers.solution import Departures, Route, Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.certificates.cuts_over_time import capacity_until
from netflow_cli.solvers.certificates.rejection import RejectedError
from tests.support.over_time import PAPER, data_at, network, random_network, solved

EXAMPLE = network(PAPER, 4)
ROUTES = [Route(2, 0, 1, (0, 3)), Route(1, 0, 1, (0, 2, 4)), Route(1, 0, 0, (1, 4))]
ANSWER = Solution("optimal", 7, potentials=Rationals.of([0, 2, 3, 5]), routes=ROUTES)


def departures(*rows):
    arc, time, flow = zip(*rows)
    return Departures(np.array(arc, np.int32), np.array(time), Rationals.of(flow))


def rejected(problem, solution, reason):
    with pytest.raises(RejectedError, match=reason):
        check(problem, solution)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"value": 8}, "stated value is 8"),
        ({"routes": ROUTES[:2], "value": 6}, "delivers 6 by time 4.*capacity 7"),
        ({"routes": [*ROUTES, Route(1, 1, 1, (0, 3))]}, r"arc 1 \(0 -> 1\) takes 4 at time 1, above its capacity 3"),
        ({"routes": [Route(2, 0, 2, (0, 3))]}, "arrives at 5, after the horizon 4"),
        ({"routes": [Route(1, 0, 0, (0, 4))]}, "route 1 breaks"),
        ({"routes": [Route(1, 0, 0, (0,))]}, "node 1 is out of balance at time 1"),
        ({"routes": [Route(1, -1, 0, (0, 3))]}, "times from 0"),
        ({"routes": [Route(-1, 0, 0, (0, 3))]}, "negative"),
        ({"routes": [Route(1, 0, 0, (9,))]}, "5 arcs"),
        ({"departures": departures((0, -1, 1))}, "before time 0"),
        ({"flows": Rationals.of([6, 1, 2, 4, 4])}, "arc 5 .* said to carry 4"),
        ({"potentials": Rationals.of([0, 4, 3, 5])}, "capacity 11"),
        ({"potentials": Rationals.of([1, 2, 3, 5])}, "capacity inf"),
        ({"potentials": Rationals.of([0, 2, 3, 4])}, "capacity inf"),
        ({"potentials": Rationals.of([0, 2.5, 3, 5])}, "not a whole number"),
        ({"spans": [(1, 3, 2)]}, "span that is empty"),
        ({"arrivals": [(0, 0), (4, 6)]}, "has 6 at time 4"),
        ({"arrivals": [(0, 0), (4, 7)]}, "lacks its corner at time 2"),
        ({"status": "infeasible"}, "only --quickest"),
        ({"status": "unbounded", "ray": [0, 3]}, "cannot be crossed without a limit"),
        ({"status": "unbounded", "ray": [0, 4]}, "not a path"),
    ],
)
def test_each_fault_is_named(change, reason):
    check(EXAMPLE, ANSWER)
    rejected(EXAMPLE, replace(ANSWER, **change), reason)


def test_waiting_needs_permission_and_flow_cannot_leave_before_it_comes():
    problem = network([(0, 1, 0, 0), (1, 2, 0, 0)], 1, changes=[(0, 0, 0, 1, 0), (1, 1, 1, 1, 0)])
    answer = Solution("optimal", 1, potentials=Rationals.of([0, 2, 2]), departures=departures((0, 0, 1), (1, 1, 1)))
    check(problem.asking(wait=True), answer)
    rejected(problem, answer, "may not wait")
    nothing = Solution("optimal", 0, potentials=Rationals.of([0, 2, 2]), spans=[(1, 0, 0)])
    check(problem, nothing)
    rejected(problem.asking(wait=True), nothing, "capacity inf")
    open_always = network([(0, 1, 1, 0), (1, 2, 1, 0)], 1, wait=True)
    rejected(open_always, replace(answer, departures=departures((0, 1, 1), (1, 0, 1))), "node 1 sends 1 more")
    rejected(open_always, replace(answer, departures=departures((0, 0, 1))), "node 1 still holds 1")


@pytest.mark.parametrize(
    ("supply", "reason"), [([6, 0, 0, -9], "supply does not cover"), ([9, 0, 0, -6], "its demand")]
)
def test_supplies_and_demands_are_limits(supply, reason):
    rejected(network(PAPER, 4, supply=supply), ANSWER, reason)


def test_a_route_follows_changing_transit_times():
    problem = network([(0, 1, 1, 1), (1, 2, 2, 0)], 2, changes=[(0, 1, math.inf, 1, 0)])
    answer = Solution("optimal", 3, potentials=Rationals.of([0, 3, 3]), routes=[Route(1, 0, 2, (0, 1))])
    check(problem, answer)
    narrow = network([(0, 1, 1, 1), (1, 2, 1, 0)], 2, changes=[(0, 1, math.inf, 1, 0)])
    rejected(narrow, answer, "takes 2 at time 1")


def test_a_quickest_flow_must_be_enough_and_least():
    answer = replace(ANSWER, value=4, potentials=Rationals.of([0, 2, 3, 4]))
    check(EXAMPLE.asking(quickest=7), answer)
    rejected(EXAMPLE.asking(quickest=8), answer, "8 is wanted")
    rejected(EXAMPLE.asking(quickest=3), answer, "horizon 3 is too short")
    rejected(EXAMPLE.asking(quickest=7), replace(answer, value=4.5), "whole number")


def test_never_arriving_needs_a_cut_that_lasts():
    rejected(EXAMPLE.asking(quickest=1), Solution("infeasible", cut=[0, 1]), "capacity inf")
    window = network([(0, 1, 0, 1)], 0, changes=[(0, 10**15, 10**15 + 2, 2, 7)])
    check(window.asking(quickest=7), Solution("infeasible", cut=[0]))
    rejected(window.asking(quickest=6), Solution("infeasible", cut=[0]), "capacity 6")


def test_an_unlimited_path_must_keep_its_connections():
    problem = network([(0, 1, 1, 0), (1, 2, 1, 0)], 1, changes=[(0, 0, 0, math.inf, 0), (1, 1, 1, math.inf, 0)])
    check(problem.asking(wait=True), Solution("unbounded", ray=[0, 1]))
    rejected(problem, Solution("unbounded", ray=[0, 1]), "arc 2")


@pytest.mark.parametrize("ends", [{}, {"supply": [50, 0, 0, -50]}])
def test_a_maximum_is_not_enough_for_earliest_arrival(ends):
    arcs = [(0, 1, 1, 0), (1, 2, 1, 0), (2, 3, 1, 0), (0, 2, 1, 2), (1, 3, 1, 2)]
    problem = network(arcs, 6, earliest_arrival=True, **ends)
    best = solved(problem, "auto")
    late = replace(solved(network(arcs, 6), "repeated"), potentials=best.potentials, moves=best.moves)
    rejected(problem, late, "delivers 0 by time")
    rejected(problem, replace(best, moves=[]), "do not prove")
    rejected(problem, replace(best, moves=[(0, 1, 5, 0)]), "needs a time from 0")


def test_any_cut_is_measured_as_in_the_expansion():
    for seed in range(60):
        rng, problem = random.Random(seed), random_network(seed, varying=True, sinks=2).asking(wait=False)
        nodes, times = range(problem.node_count), range(problem.horizon + 1)
        joins = [rng.choice((0, rng.randint(0, 12))) for _ in nodes]
        spans = [(rng.choice(nodes), first, first + rng.randint(0, 3)) for first in rng.sample(range(12), 6)]
        side = {(node, time) for node in nodes for time in range(joins[node], 20)}
        side |= {(node, time) for node, first, last in spans for time in range(first, last + 1)}
        expected = sum(problem.supply[node] for node in problem.sources if any((node, t) not in side for t in times))
        expected -= sum(problem.supply[node] for node in problem.sinks if any((node, t) in side for t in times))
        for arc, (tail, head) in enumerate(zip(problem.tail, problem.head)):
            for time in times:
                capacity, transit = data_at(problem, arc, time)
                if time + transit in times and (tail, time) in side and (head, time + transit) not in side:
                    expected += capacity
        cut = Solution("optimal", potentials=Rationals.of(joins), spans=spans)
        assert capacity_until(problem, cut, problem.horizon) == expected
