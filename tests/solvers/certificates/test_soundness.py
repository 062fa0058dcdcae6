"""Whatever is done to a solution, the checker accepts it only if it is still right."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from netflow_cli.instances.answers.solution import Element, Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.certificates.rejection import RejectedError
from tests.support.classic import MAKERS
from tests.support.mincost import random_problem, run

KINDS = {**MAKERS, "min": lambda seed: random_problem(seed, max_nodes=8)}
# The last is lost by any arithmetic that wraps at 64 bits, and the one before by any that rounds.
ERRORS = (1, -1, Fraction(1, 2), Fraction(1, 10**30), 2**64)


def accepted(problem, solution):
    try:
        verify(problem, solution, Control())
    except RejectedError:
        return False
    return True


def nudged(column, index, error):
    values = column.tolist()
    values[index] = error if values[index] == math.inf else values[index] + error
    return Rationals.of(values)


def optima(kind, count=25):
    for seed in range(count):
        problem = KINDS[kind](seed)
        solution = run(problem, "auto")
        if solution.status == "optimal":
            yield problem, solution, random.Random(seed)


@pytest.mark.parametrize("kind", KINDS)
def test_right_answers_stand_with_and_without_their_proofs(kind):
    for seed in range(40):
        problem = KINDS[kind](seed)
        solution = run(problem, "auto")
        assert "the solution's" in verify(problem, solution, Control())
        bare = Solution(solution.status, flows=solution.flows if solution.status == "optimal" else None)
        assert "netflow found" in verify(problem, bare, Control())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("error", ERRORS)
def test_a_wrong_value_or_flow_is_rejected(kind, error):
    for problem, solution, rng in optima(kind):
        assert not accepted(problem, replace(solution, value=solution.value + error))
        arcs = [arc for arc in range(problem.arc_count) if problem.tail[arc] != problem.head[arc]]
        if arcs:
            flows = nudged(solution.flows, rng.choice(arcs), error)
            assert not accepted(problem, replace(solution, flows=flows)) or is_free_change(problem, solution, flows)


def is_free_change(problem, solution, flows):
    """A partial matching may gain or lose an arc of no cost."""
    changed = [arc for arc in range(problem.arc_count) if flows[arc] != solution.flows[arc]]
    return problem.kind == "asn" and problem.partial and problem.cost[changed[0]] == 0


def with_other_numbers(problem, rng):
    """The same constraints under other costs, or a smaller network, whose optimum is feasible for the problem."""
    network = {"tail": problem.tail, "head": problem.head, "node_count": problem.node_count}
    numbers = [rng.randint(0, 9) for _ in problem.tail]
    if problem.kind == "min":
        bounds = {"lower": problem.lower, "capacity": problem.capacity, "supply": problem.supply}
        return MinCostFlow(**network, **bounds, cost=numbers)
    if problem.kind == "max":
        capacity = list(map(min, problem.capacity, numbers))
        return MaxFlow(**network, capacity=capacity, source=problem.source, sink=problem.sink)
    if problem.kind == "sp":
        return ShortestPaths(**network, length=numbers, source=problem.source)
    left = problem.is_left.nonzero()[0]
    return Assignment(**network, cost=numbers, left=left, partial=problem.partial, maximize=rng.random() < 0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_feasible_flow_stands_only_if_it_is_optimal(kind):
    worse = 0
    for problem, best, rng in optima(kind, 60):
        other = run(with_other_numbers(problem, rng), "auto")
        cost = problem.length if kind == "sp" else getattr(problem, "cost", None)
        value = other.value if cost is None else sum(x * c for x, c in zip(other.flows, cost))
        zeros = Rationals.zeros(problem.node_count)
        assert accepted(problem, Solution("optimal", value, other.flows)) == (value == best.value)
        if value != best.value:
            worse += 1
            for potentials in (best.potentials, other.potentials, zeros):
                assert not accepted(problem, Solution("optimal", value, other.flows, potentials))
    assert worse >= 10


def dual_bound(problem, price):
    """The Lagrangian bound, which equals the optimum just for optimal potentials."""
    bound = -sum(supply * own for supply, own in zip(problem.supply, price))
    for arc, (tail, head) in enumerate(zip(problem.tail, problem.head)):
        if reduced := problem.cost[arc] + price[tail] - price[head]:
            bound += reduced * (problem.lower if reduced > 0 else problem.capacity)[arc]
    return bound


@pytest.mark.parametrize("error", ERRORS)
def test_changed_duals_stand_only_if_they_are_still_optimal(error):
    for problem, solution, rng in optima("min"):
        potentials = nudged(solution.potentials, rng.randrange(problem.node_count), error)
        still_optimal = dual_bound(problem, potentials) == solution.value
        assert accepted(problem, replace(solution, potentials=potentials)) == still_optimal


def test_a_changed_cut_stands_only_if_it_is_still_minimal():
    for problem, solution, rng in optima("max", 60):
        node = rng.randrange(problem.node_count)
        side = nudged(solution.potentials, node, 1 - 2 * solution.potentials[node])
        across = sum(each for each, a, b in zip(problem.capacity, problem.tail, problem.head) if side[a] < side[b])
        minimal = across == solution.value and node not in (problem.source, problem.sink)
        assert accepted(problem, replace(solution, potentials=side)) == minimal


@pytest.mark.parametrize("error", [*ERRORS, math.inf])
def test_a_wrong_distance_is_rejected(error):
    for problem, solution, rng in optima("sp"):
        node = rng.randrange(problem.node_count)
        distances = nudged(solution.potentials, node, error)
        for flows in (solution.flows, None):
            claim = Solution("optimal", None, flows, distances)
            assert accepted(problem, claim) == (distances[node] == solution.potentials[node])


@pytest.mark.parametrize("kind", KINDS)
def test_no_proof_supports_a_false_verdict(kind):
    for seed in range(30):
        problem, rng = KINDS[kind](seed), random.Random(seed)
        truth = run(problem, "auto")
        for status in {"optimal", "infeasible", "unbounded"} - {truth.status}:
            assert not accepted(problem, Solution(status, flows=truth.flows))
            for _ in range(12 * (status != "optimal")):
                cut = rng.choices(range(problem.node_count), k=rng.randint(1, problem.node_count))
                ray = rng.choices(range(problem.arc_count or 1), k=rng.randint(1, 3))
                with pytest.raises(RejectedError):
                    check(problem, Solution(status, flows=truth.flows, cut=cut, ray=ray))


RING = MinCostFlow(tail=[0, 1, 1, 1], head=[1, 0, 0, 0], cost=[1, -2, -1, -5], capacity=[*3 * [math.inf], 4])
STARVED = MinCostFlow(tail=[0], head=[0], cost=[-1], supply=[1, -1])
APART = ShortestPaths(tail=[1, 2], head=[2, 1], length=[-1, -1], source=0)
ISLAND = ShortestPaths(tail=[1, 2], head=[2, 1], length=[0, 0], source=0)
DETOUR = MaxFlow(tail=[0, 2, 1], head=[2, 1, 0], capacity=[math.inf, 3, math.inf], source=0, sink=1)
PAIRS = Assignment(tail=[0, 0, 1, 1], head=[2, 3, 2, 3], cost=1)
LINE = MinCostFlow(tail=[0, 1], head=[1, 2], cost=[1, 2], supply=[2, 0, -2])
LINE_OPTIMUM = Solution("optimal", 6, [2, 2], [0, 1, 3])


def line_with(*elements):
    return replace(LINE_OPTIMUM, elements=[Element(*each) for each in elements])


@pytest.mark.parametrize(
    ("problem", "solution", "fault"),
    [
        (RING, Solution("unbounded", ray=[0, 2]), "not negative: its arcs add up to 0"),
        (RING, Solution("unbounded", ray=[0, 3]), r"arc 4 \(1 -> 0\) has capacity 4"),
        (RING, Solution("unbounded", ray=[1]), "breaks at node 0"),
        (RING, Solution("unbounded", ray=[0, -3]), "other than the problem's 4 arcs"),
        (RING, Solution("unbounded", ray=[0, 1], flows=[1, 0, 0, 0]), "node 0 is out of balance"),
        (STARVED, Solution("unbounded", ray=[0]), "the problem is infeasible"),
        (STARVED, Solution("infeasible", cut=[0, 1]), "do not prove infeasibility"),
        (STARVED, Solution("infeasible", cut=[2]), "other than the problem's 2 nodes"),
        (APART, Solution("unbounded", ray=[0, 1], flows=[1, 1]), "no flow from the source reaches"),
        (ISLAND, Solution("optimal", 0, [1, 1], [0, 0, 0]), "node 1 has distance 0, but no unit"),
        (ISLAND, Solution("optimal", 0, None, [0, 0, 0]), "node 1 has distance 0, but no path"),
        (DETOUR, Solution("unbounded", ray=[0]), "not a path"),
        (DETOUR, Solution("unbounded", ray=[2]), "not a path"),
        (DETOUR, Solution("optimal", 3, [3, 3, 0], [0, 2, 0]), "0 and 1"),
        (DETOUR, Solution("optimal", 2, [3, 3, 1], [0, 1, 0]), "arc 3 .* back across"),
        (DETOUR, Solution("optimal", 1, [1, 1, 0]), r"path 0 -> 2 -> 1 \(arcs \+1 \+2\)"),
        (PAIRS, Solution("optimal", 2, [0.5] * 4), "arc 1 .* 0 or 1"),
        (PAIRS, Solution("optimal", 2, [1, 1, 0, 0]), "node 0 is matched 2 times"),
        (PAIRS, Solution("optimal", 1, [1, 0, 0, 0]), "node 1 is unmatched"),
        (PAIRS.asking(partial=True), Solution("optimal", 2, [1, 0, 0, 1], [0, 0, 1, 1]), "node 2 .* at most 0"),
        (LINE, Solution("unknown"), "nothing to prove"),
        (LINE, Solution("optimal", 6), "lists no flow"),
        (LINE, replace(LINE_OPTIMUM, value=math.nan), "not a number"),
        (LINE, replace(LINE_OPTIMUM, flows=[2]), "1 flows for 2 arcs"),
        (LINE, replace(LINE_OPTIMUM, flows=[2, math.nan]), "not a number"),
        (LINE, replace(LINE_OPTIMUM, flows=[2, math.inf]), "arc 2 .* infinite"),
        (LINE, replace(LINE_OPTIMUM, flows=[2, -1]), "arc 2 .* below its lower bound 0"),
        (LINE, replace(LINE_OPTIMUM, potentials=[0, math.inf, 3]), "node 1 has an infinite dual"),
        (LINE, replace(LINE_OPTIMUM, potentials=[0, 1, 4]), "arc 2 .* reduced cost -1"),
        (LINE, replace(LINE_OPTIMUM, potentials=[0, -1, -3]), "with the opposite sign they do"),
        (LINE, replace(LINE_OPTIMUM, potentials=[0, 0, 0]), "the flow itself is optimal"),
        (LINE, line_with(("path", 3, (0, 1), (1, 1))), "the elements put 1"),
        (LINE, line_with(("path", 5, (0, 1), (2, 2))), "its arcs give 6"),
        (LINE, line_with(("path", 6, (1, 0), (2, 2))), "do not form a path"),
        (LINE, line_with(("cycle", 6, (0, 1), (2, 2))), "do not form a cycle"),
        (LINE, line_with(("path", 4, (0, 1), (2, 1))), "one amount"),
    ],
)
def test_the_fault_is_named(problem, solution, fault):
    with pytest.raises(RejectedError, match=fault):
        verify(problem, solution, Control())
