from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from netflow_cli.instances.answers.solution import Element, Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.solvers.analysis.gain_decomposition import decompose
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.rejection import RejectedError
from tests.support.gains import FORMS, excess, gen, gmin, random_gen, random_gmin, solve

HALF = Fraction(1, 2)
# How many nodes an element leaves with a deficit, and how many with an excess.
IMBALANCES = {
    "path": (1, 1),
    "generating-cycle": (0, 1),
    "absorbing-cycle": (1, 0),
    "unit-cycle": (0, 0),
    "two-cycles": (0, 0),
}


def solved_problems(kind, exact):
    for seed in range(24):
        problem = random_gmin(seed, kind) if seed % 2 else random_gen(seed, kind, FORMS[seed % 3])
        if (solution := solve(problem, exact=exact, decompose=True)).status == "optimal":
            yield problem, solution


def flow_of(problem, elements):
    flow = [0] * problem.arc_count
    for element in elements:
        for arc, amount in zip(element.arcs, element.flows):
            flow[arc] += amount
    return flow


@pytest.mark.parametrize(
    ("supply", "arcs", "flow", "kind"),
    [
        ([4, 0, -4], [(0, 1, HALF), (1, 2, 2)], [4, 2], "path"),
        ([0, 0, -3], [(0, 1, 2), (1, 0, 1), (1, 2, 1)], [3, 3, 3], "generating-cycle"),
        ([3, 0, 0], [(0, 1, 1), (1, 2, HALF), (2, 1, 1)], [3, 6, 3], "absorbing-cycle"),
        ([0, 0], [(0, 1, 2), (1, 0, HALF)], [1, 2], "unit-cycle"),
        ([0, 0], [(0, 0, 2), (0, 1, 1), (1, 1, HALF)], [1, 1, 2], "two-cycles"),
        ([-2, 1], [(0, 1, HALF)], [-2], "path"),
    ],
)
def test_each_kind_of_element(supply, arcs, flow, kind):
    problem = gmin(supply, [(tail, head, -9, 9, 1, gain) for tail, head, gain in arcs])
    (element,) = decompose(problem, Solution("optimal", flows=Rationals.of(flow)), Control())
    assert (element.kind, element.value, flow_of(problem, [element])) == (kind, sum(flow), flow)


def test_cycles_through_the_source_start_there_and_the_best_comes_first():
    problem = gen([(1, 0, 50, 1), (0, 1, 10, Fraction(11, 10)), (0, 2, 10, 2), (2, 0, 50, 1)])
    assert solve(problem, exact=True, decompose=True).elements == [
        Element("generating-cycle", 10, (2, 3), (10, 20)),
        Element("generating-cycle", 1, (1, 0), (10, 11)),
    ]


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("element", "message"),
    [
        (Element("generating-cycle", 20, (0, 1), (10, 20)), "states the value 20"),
        (Element("generating-cycle", 5, (0, 1), (5, 10)), "the elements put 5"),
        (Element("generating-cycle", 10, (0, 2), (10, 20)), "names arc 3"),
        (Element("generating-cycle", -10, (0, 1), (-10, -20)), "runs against the flow"),
        (Element("unit-cycle", 10, (0, 1), (10, 20)), "is no unit-cycle"),
        (Element("cycle", 10, (0, 1), (10, 20)), "and a kind"),
    ],
)
def test_false_elements_are_rejected(exact, element, message):
    problem = gen([(0, 1, 10, 2), (1, 0, 50, 1)])
    with pytest.raises(RejectedError, match=message):
        verify(problem, replace(solve(problem, exact=exact), elements=[element]), Control())


@pytest.mark.parametrize("kind", ["fractions", "ties"])
def test_exact_elements_are_of_their_kind_and_add_up(kind):
    for problem, solution in solved_problems(kind, exact=True):
        assert flow_of(problem, solution.elements) == list(solution.flows)
        assert sum(element.value for element in solution.elements) == solution.value
        assert len(solution.elements) <= problem.arc_count + problem.node_count
        for element in solution.elements:
            flow = flow_of(problem, [element])
            assert all(part * whole > 0 for part, whole in zip(flow, solution.flows) if part)
            excesses = [excess(problem, flow, node) for node in range(problem.node_count)]
            assert (sum(e < 0 for e in excesses), sum(e > 0 for e in excesses)) == IMBALANCES[element.kind]


@pytest.mark.parametrize("kind", ["rates", "near one", "wide"])
def test_rounded_elements_add_up_but_for_rounding(kind):
    for problem, solution in solved_problems(kind, exact=False):
        total = np.array(flow_of(problem, solution.elements), float)
        assert total == pytest.approx(solution.flow.astype(float), rel=1e-8)
        assert float(sum(element.value for element in solution.elements)) == pytest.approx(float(solution.value))


@pytest.mark.parametrize("closed", [False, True])
def test_a_path_so_lossy_that_nothing_arrives_in_doubles(closed):
    count, gain = 80, Fraction(1, 10**6)
    arcs = [(node, (node + 1) % count, 0, 5, 1, gain) for node in range(count - 1 + closed)]
    problem = gmin([1 - gain] * count if closed else [1, *[1 - gain] * (count - 2), -gain], arcs)
    solution = replace(solve(problem), flows=np.ones(len(arcs)))
    elements = decompose(problem, solution, Control(2))
    assert flow_of(problem, elements) == pytest.approx([1] * len(arcs))
    verify(problem, replace(solution, elements=elements), Control())
