"""Supplies as limits, limits at nodes, several terminals and forbidden arcs, against HiGHS."""

import io
import math
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

import netflow_cli as nf
from netflow_cli.parsers.solutions.solution_writer import WRITERS
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.registry import min_cost
from tests.support import questions
from tests.support.mincost import run
from tests.support.text import netflow

RING = (*((node, (node + 1) % 7) for node in range(7)), (0, 2), (0, 4), (2, 4), (4, 6))
SPARE = {"tail": [0, 1], "head": [2, 2], "capacity": 20, "cost": [1, 4], "supply": [8, 8, -10]}


@cache
def case(kind, seed, **shape):
    problem = questions.MAKERS[kind](seed, **shape)
    return problem, *questions.highs(problem)


def assert_solves(algo, kind, seed, **shape):
    problem, expected, amount = case(kind, seed, **shape)
    solution = run(problem, algo, decompose=True)
    check(problem, solution)
    assert (solution.status if isinstance(expected, str) else solution.value) == expected
    assert solution.stats.get("delivered") == amount or amount is None
    assert bool(solution.explanation) == isinstance(expected, str)
    return problem, solution


@pytest.mark.parametrize(("kind", "count"), [("min", 240), ("max", 60), ("asn", 60)])
def test_auto_agrees_with_highs_and_verify_finds_the_proof_again(kind, count):
    statuses = set()
    for seed in range(count):
        problem, solution = assert_solves("auto", kind, seed)
        statuses.add(solution.status)
        bare = nf.Solution(solution.status, flows=solution.flows)
        assert "netflow found" in nf.verify(problem, bare)
    assert len(statuses) == (3 if kind == "min" else 2)


@pytest.mark.parametrize("kind", questions.MAKERS)
@pytest.mark.parametrize("algo", [algorithm.name for algorithm in min_cost.ALGORITHMS])
def test_every_min_cost_algorithm_answers(algo, kind):
    for seed in range(24):
        _, solution = assert_solves(algo, kind, seed)
        assert solution.algorithm == algo or solution.status != "optimal"


@pytest.mark.filterwarnings("ignore:.*further nodes")
@pytest.mark.parametrize("kind", ["min", "max"])
@pytest.mark.parametrize("algo", ["planar-dual", "outerplanar", "outerplanar-dp"])
def test_the_planar_algorithms_answer_and_tell_of_any_help(algo, kind):
    helped = set()
    for seed in range(30):
        _, solution = assert_solves(algo, kind, seed, arcs=RING)
        if solution.status == "optimal":
            assert solution.algorithm == algo
            assert bool(solution.warnings) == any(name.startswith("amounts_") for name in solution.stats)
            helped.add(bool(solution.warnings))
    assert False in helped
    assert True in helped or algo == "planar-dual"


@pytest.mark.filterwarnings("ignore:.*further nodes")
def test_a_network_that_is_not_planar_is_refused_in_its_own_names():
    complete = nf.Assignment(tail=[0, 1, 2] * 3, head=[3] * 3 + [4] * 3 + [5] * 3, cost=1, labels=list("abcdefg"))
    with pytest.raises(nf.NotApplicableError, match="the network is not planar") as refusal:
        nf.solve(complete, "planar-dual", most=True)
    assert "hub" not in str(refusal.value)
    without_one = complete.replace(cost=[math.inf] + [1] * 8)
    assert nf.solve(without_one, "planar-dual", most=True).value == 3


@pytest.mark.parametrize("style", WRITERS)
@pytest.mark.parametrize("kind", questions.MAKERS)
def test_a_written_solution_holds_its_whole_proof(kind, style):
    for seed in range(40):
        problem = case(kind, seed)[0]
        WRITERS[style](problem, run(problem, "auto"), text := io.BytesIO())
        text.seek(0)
        assert "proved by the solution's" in nf.verify(problem, text)


@pytest.mark.parametrize("kind", questions.MAKERS)
def test_verify_rejects_the_answer_to_a_neighbouring_problem_unless_it_is_right_too(kind):
    """Other costs give the most at too high a cost; other limits give too little, or too much."""
    rejected = 0
    for seed in range(60):
        problem, expected, amount = case(kind, seed)
        neighbours = []
        if kind != "max":
            neighbours.append(problem.replace(cost=[arc % 5 for arc in range(problem.arc_count)]))
            neighbours.append(problem.asking(most=problem.partial, partial=not problem.partial))
        if kind != "asn":
            neighbours.append(problem.replace(node_capacity=None))
            neighbours.append(problem.replace(capacity=[min(each, 2) for each in problem.capacity]))
        for other in neighbours:
            answer = run(other, "auto")
            value = None if kind == "max" or answer.status != "optimal" else answer.flows.dot(problem.cost)
            answer = replace(answer, value=answer.value if value is None else value)
            for claim in (answer, nf.Solution(answer.status, answer.value, answer.flows)):
                try:
                    nf.verify(problem, claim)
                except nf.RejectedError:
                    rejected += 1
                    continue
                assert (claim.status if claim.value is None else claim.value) == expected
                if amount is not None and kind == "asn":
                    assert claim.flows.total() == amount
                elif amount is not None:
                    sent = claim.flows.net_outflow(problem.node_count, problem.tail, problem.head)
                    assert sent.take(problem.supplying).total() == amount
    assert rejected > 40


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("s 8\nf 0 2 8", r"not the most: more can go along the path 1 -> 2 \(arc \+2\)"),
        ("s 8\nf 0 2 8\nd 2 1\nx 1", "the cut does not prove that no more can be delivered"),
        ("s 34\nf 0 2 2\nf 1 2 8", "not optimal: changing arcs .* saves 3 for each unit"),
        ("s 34\nf 0 2 2\nf 1 2 8\nd 0 3\nd 1 0\nd 2 4", "node 0 and node 1, it would pay to move a unit"),
        ("s 10\nf 0 2 10", "node 0 is out of balance: .* is 10, and should be from 0 to 8"),
        ("s 16\nf 0 2 8\nf 1 2 2\nu 1 5", "leaves 5 unsent or unmet at node 1, but its flow leaves 6"),
        ("s 16\nf 0 2 8\nf 1 2 2\nd 0 3\nd 2 4\nl 2 1", "node 2 has the toll 1, but is not at a capacity"),
        ("s infeasible\nx 0\nx 1\nx 2", "their net supply is anything from -10 to 16"),
    ],
)
def test_a_rejection_names_the_fault(lines, fault):
    with pytest.raises(nf.RejectedError, match=fault):
        nf.verify(nf.MinCostFlow(**SPARE), io.StringIO(lines), most=True)


def test_an_infeasible_verdict_advises_most_just_if_that_has_an_answer():
    advised = set()
    for seed in range(2, 240, 3):
        problem, expected, _ = case("min", seed)
        if expected == "infeasible":
            advice = "--most" in run(problem, "auto").explanation
            assert advice == (run(problem.asking(most=True), "auto").status != "infeasible")
            advised.add(advice)
    assert advised == {True, False}


def test_a_node_limit_has_a_toll_and_explains_a_bottleneck():
    lanes = {"tail": [0, 1, 0], "head": [1, 2, 2], "cost": [1, 1, 10], "supply": [9, 0, -9], "labels": ["P", "DC", "S"]}
    problem = nf.MinCostFlow(**lanes, node_capacity={"DC": 6})
    solution = nf.solve(problem)
    assert (solution.value, solution.toll.tolist()) == (42, [0, 8, 0])
    blocked = nf.solve(problem.replace(cost=[1, 1, math.inf]))
    assert "at most 6 can leave, which is 3 too little, given the capacity of node DC; --most" in blocked.explanation


@pytest.mark.parametrize("algo", ["auto", "gt", "simplex", "outerplanar"])
def test_a_forbidden_arc_is_no_path(algo):
    problem = nf.ShortestPaths(tail=[0, 0, 1, 1], head=[1, 2, 2, 3], length=[-1, math.inf, 5, math.inf], source=0)
    solution = nf.solve(problem, algo, decompose=True)
    assert solution.potential.tolist() == [0, -1, 4, math.inf]
    nf.verify(problem, solution)
    with pytest.raises(nf.RejectedError, match=r"arc 2 .* its length of inf forbids it"):
        nf.verify(problem, io.StringIO("f 0 1 1\nf 0 2 1"))


def test_minus_infinity_forbids_only_when_maximizing():
    pairs = {"tail": [0, 0], "head": [1, 1], "cost": [-math.inf, -3]}
    assert nf.solve(nf.Assignment(**pairs, maximize=True)).value == -3
    with pytest.raises(nf.InputError, match="minus infinity"):
        nf.Assignment(**pairs)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"most": True, "partial": True}, "give one of them"),
        ({"cost": [math.inf, 1], "lower": 1}, "arc 1 .* is forbidden"),
        ({"node_capacity": [1, -1, 1]}, "node 1 has capacity -1"),
        ({"node_capacity": {"depot": 1}}, "'depot', which is not the label of a node"),
        ({"node_capacity": [1, 1]}, "2 entries for 3 nodes"),
        ({"node_capacity": 5, "lower": -1}, "negative lower bound"),
    ],
)
def test_a_contradiction_is_refused(change, fault):
    with pytest.raises(nf.InputError, match=fault):
        nf.MinCostFlow(**SPARE | change)


@pytest.mark.parametrize("algo", ["auto", "gt", "dnepsa", "planar-dual", "outerplanar"])
@pytest.mark.parametrize("question", ["most", "partial"])
@pytest.mark.parametrize("supply", [[], [0], [3], [-3, 0], [3, -2]], ids=str)
def test_a_network_without_arcs_delivers_nothing(supply, question, algo):
    problem = nf.MinCostFlow(tail=[], head=[], cost=[], supply=supply, **{question: True})
    solution = nf.solve(problem, algo)
    assert (solution.value, solution.stats["delivered"]) == (0, 0)
    assert solution.leftover.tolist() == list(map(abs, supply))
    nf.verify(problem, solution)
    nf.verify(problem, nf.Solution("optimal"))


@pytest.mark.parametrize("unit", [Fraction(1, 3), Fraction(repr(math.pi)), 10**40], ids=["thirds", "doubles", "huge"])
def test_the_answers_scale_with_the_numbers(unit):
    for seed in range(45):
        problem, expected, _ = case("min", seed)
        names = ("cost", "lower", "capacity", "supply", *["node_capacity"] * (problem.node_capacity is not None))
        problem = problem.replace(**{name: [each * unit for each in getattr(problem, name)] for name in names})
        solution = run(problem, "auto")
        check(problem, solution)
        nf.verify(problem, nf.Solution(solution.status, flows=solution.flows))
        assert (solution.status if isinstance(expected, str) else Fraction(solution.value) / unit**2) == expected


def test_plants_with_spare_capacity_on_the_command_line():
    text = "p min 3 2\nn 1 8\nn 2 8\nn 3 -10\na 1 3 0 20 1\na 2 3 0 20 4\n"
    assert "which is 6 less; --spare" in netflow("solve", stdin=text).stderr
    lines = netflow("solve", "--most", stdin=text).stdout.splitlines()
    assert {"c question most", "s 16", "u 2 6", "c stat delivered 10"} <= set(lines)
    assert re.search(r"2 +unsent +6", netflow("solve", "--most", "--format", "table", stdin=text).stdout)


@pytest.mark.parametrize("exact", [False, True])
def test_an_arc_with_a_gain_can_be_forbidden(exact):
    problem = nf.GeneralizedMinCostFlow(tail=[0, 0], head=[1, 1], cost=[math.inf, 9], gain=0.5, supply=[10, -5])
    solution = nf.solve(problem, exact=exact, decompose=True)
    assert solution.value == pytest.approx(90)
    nf.verify(problem, solution)
    with pytest.raises(nf.RejectedError, match="forbids it"):
        nf.verify(problem, io.StringIO("f 0 1 10\nf 0 1 0"))
