import math
from functools import partial

import pytest

from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost.engine import solve_with
from netflow_cli.solvers.mincost.standard_form import standardize
from netflow_cli.solvers.planar.face_levels import solve_on_faces
from netflow_cli.solvers.planar.kernels import convex_programme
from netflow_cli.solvers.planar.outerplanar_dp import try_engine
from netflow_cli.solvers.planar.shape import Graph
from tests.support.mincost import assert_solves, random_problem, run, scaled
from tests.support.planar import ring_arcs

BOTH = ("outerplanar", "outerplanar-dp")
SHAPES = ("random", "fan", "zigzag", "cycle")


def outerplanar_problem(seed):
    return random_problem(seed, arcs=ring_arcs(seed, sides=1))


@pytest.mark.parametrize("algo", BOTH)
def test_agrees_with_highs(algo):
    statuses = {assert_solves(outerplanar_problem(seed), algo).status for seed in range(120)}
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("algo", BOTH)
@pytest.mark.parametrize("factors", [(2**46, 1), (1, 2**51), (2**46, 2**51)])
def test_numbers_whose_sums_pass_64_bits(algo, factors):
    for seed in range(30):
        problem = outerplanar_problem(seed)
        large, expected = scaled(problem, *factors), run(problem, algo)
        solution = run(large, algo)
        check(large, solution)
        assert solution.status == expected.status
        assert solution.value == (expected.value and expected.value * math.prod(factors))


@pytest.mark.parametrize("longest_list", [0, 3])
def test_treaps_give_the_optimum_of_lists(longest_list):
    treap_steps = 0
    for problem in [*map(outerplanar_problem, range(100)), *(generate("outerplanar", shape=s) for s in SHAPES)]:
        engine = partial(solve_on_faces, convex_programme, Graph.of(problem).peeling(Control()))
        solution = solve_with(engine, problem, Control(), longest_list=longest_list)
        check(problem, solution)
        assert solution.value == run(problem, "outerplanar").value
        treap_steps += solution.stats.get("treap_steps", 0)
    assert treap_steps > 10_000


@pytest.mark.parametrize("shape", SHAPES)
def test_work_stays_within_the_bounds(shape):
    problem = generate("outerplanar", seed=2, nodes=20_000, shape=shape)
    divided, programmed = (run(problem, algo) for algo in BOTH)
    check(problem, divided)
    check(problem, programmed)
    faces = divided.stats["faces"]
    assert faces == problem.arc_count - problem.node_count + 2
    assert divided.stats["recursion_depth"] <= math.log2(faces) + 1
    assert 0 < divided.stats["augmentations"] < divided.stats["tree_operations"] < 2 * faces * math.log2(faces)
    assert programmed.stats["list_steps"] + programmed.stats["treap_steps"] < 4 * faces * math.log2(faces)


def test_a_minimum_that_swings_across_all_breakpoints_stays_cheap():
    """On a fan with a wide rim whose costs grow and alternate in sign, lists or heaps would take quadratic time."""
    count = 4000
    limit = [10 * count, *[1] * (count - 2), 10 * count] + [10 * count] * (count - 1)
    problem = MinCostFlow(
        tail=[0] * count + list(range(1, count)),
        head=[*range(1, count + 1), *range(2, count + 1)],
        lower=[-each for each in limit],
        capacity=limit,
        cost=[0] * count + [(-1) ** node * node**2 for node in range(1, count)],
    )
    solution = run(problem, "outerplanar-dp")
    check(problem, solution)
    assert 0 < solution.stats["treap_steps"] < 20 * count * math.log2(count)


@pytest.mark.parametrize("algo", [*BOTH, "planar-dual"])
def test_infeasible_wins_over_a_negative_cycle(algo):
    arcs = {"tail": [0, 1, 2, 2, 3], "head": [1, 2, 0, 3, 0], "capacity": [math.inf] * 3 + [1, 1], "cost": -1}
    assert assert_solves(MinCostFlow(**arcs, supply=[2, 0, 0, -2]), algo).status == "infeasible"
    assert assert_solves(MinCostFlow(**arcs, supply=[1, 0, 0, -1]), algo).status == "unbounded"


@pytest.mark.parametrize("algo", BOTH)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_narrow_cut_is_proved(algo, shape):
    base = generate("outerplanar", seed=3, nodes=300, shape=shape, chords=80)
    for sender in range(1, 20):
        supply = base.supply.numerator.copy()
        supply[[sender, 0]] += 4000, -4000
        problem = MinCostFlow(tail=base.tail, head=base.head, capacity=base.capacity, cost=base.cost, supply=supply)
        solution = run(problem, algo)
        assert solution.status == run(problem, "simplex").status
        check(problem, solution)


@pytest.mark.parametrize("algo", BOTH)
def test_maximum_flow_between_any_two_nodes(algo):
    graph = generate("outerplanar", seed=4, nodes=40)
    for sink in range(1, 12):
        problem = MaxFlow(tail=graph.tail, head=graph.head, capacity=graph.capacity, source=0, sink=sink)
        check(problem, run(problem, algo))


@pytest.mark.parametrize("algo", BOTH)
def test_numbers_beyond_the_kernels_take_rounds(algo):
    assert run(MinCostFlow(tail=[0], head=[1], cost=[2**70], supply=[1, -1]), algo).stats["refinement_rounds"] >= 1


def test_the_engine_for_auto_declines_what_it_cannot_solve():
    def attempt(problem):
        return try_engine(standardize(problem)[0], Control())

    assert attempt(generate("outerplanar")).algorithm == "outerplanar-dp"
    assert attempt(generate("planar")) is None
    assert attempt(generate("unwrap")) is None
    assert attempt(MinCostFlow(tail=[0], head=[1], cost=[2**70], supply=[1, -1])) is None


@pytest.mark.filterwarnings("ignore:the supplies miss")
@pytest.mark.parametrize("algo", ["outerplanar", "outerplanar-dp", "planar-dual"])
def test_a_round_that_is_run_again_gets_a_new_drawing(algo):
    sent, taken = 0.009740355106878575, 0.009740355106878573
    problem = MinCostFlow(
        tail=[0, 2], head=[1, 3], capacity=[0.3, taken], cost=[8, 6], supply=[0.3, -0.3, sent, -taken]
    )
    assert run(problem, algo).value == run(problem, "auto").value
