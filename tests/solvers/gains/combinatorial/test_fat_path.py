from fractions import Fraction

import numpy as np
import pytest

from netflow_cli.instances.generators import generate
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.gains import check
from netflow_cli.solvers.gains.combinatorial import fat_path
from netflow_cli.solvers.gains.combinatorial.exact_labels import GainTree
from netflow_cli.solvers.gains.combinatorial.exact_network import Network
from netflow_cli.solvers.gains.combinatorial.kernels.cancel_cycles import CycleCanceller
from netflow_cli.solvers.gains.combinatorial.kernels.graph import GainGraph
from netflow_cli.solvers.gains.combinatorial.unrounding import load_flow
from tests.support.circulations import KINDS, circulation, highs_optimum, random_circulation

both_forms = pytest.mark.parametrize("dynamic_trees", [False, True])


def solved(problem, exact=False, **options):
    solution = dispatch.solve(problem, "fat-path", Control(exact=exact), **options)
    check(problem, solution)
    return solution


@both_forms
@pytest.mark.parametrize("kind", ["fractions", "rates", "ties", "near one", "wide"])
def test_the_stated_gap_holds(kind, dynamic_trees):
    for seed in range(20):
        problem = random_circulation(seed, kind, 30)
        solution, optimum = solved(problem, dynamic_trees=dynamic_trees), solved(problem, exact=True).value
        value = Fraction(solution.value)
        assert solution.stats["gap"] <= 1e-9
        assert abs(value - optimum) <= Fraction(solution.stats["gap"]) * value
        assert isinstance(solution.value, float) or solution.stats["exact_finishes"] == 1


@both_forms
def test_a_market_needs_every_stage_and_no_exact_finish(dynamic_trees):
    problem = generate("gains", seed=1, nodes=256)
    solution = solved(problem, dynamic_trees=dynamic_trees)
    assert solution.value == pytest.approx(highs_optimum(problem), rel=1e-8)
    assert solution.stats["exact_finishes"] == 0
    assert solution.stats["phases"] > 1
    assert solution.stats["cycles_cancelled"] >= solution.stats["cancel_rounds"] > 0
    assert min(solution.stats["fat_augmentations"], solution.stats["relabellings"]) > 0


@both_forms
def test_cycles_are_counted(dynamic_trees):
    ring = [(node, node + 1, 1000, "1.01") for node in range(20)]
    solution = solved(circulation([*ring, *[(20, 0, 1, 1)] * 7]), dynamic_trees=dynamic_trees)
    assert (solution.stats["cycles_cancelled"], solution.stats["fat_augmentations"]) == (7, 0)


@both_forms
@pytest.mark.parametrize("kind", ["fractions", "rates", "ties"])
def test_cancel_cycles_leaves_no_gaining_cycle_and_no_deficit(kind, dynamic_trees):
    control = Control()
    for seed in range(10):
        problem = random_circulation(seed, kind, 40)
        gain = problem.gain.floats()
        graph = GainGraph(problem, problem.capacity.floats(), gain, control)
        CycleCanceller(graph, dynamic_trees, control).run()
        flow, count = graph.flows(), problem.node_count
        assert (np.bincount(problem.head, gain * flow, count) > np.bincount(problem.tail, flow, count) - 1e-9).all()
        network = Network(problem, control)
        load_flow(network, problem, flow)
        assert not GainTree(network, to_source=True).cycle


@both_forms
def test_a_cycle_whose_gain_overflows_is_filled_without_deficits(dynamic_trees):
    problem = circulation([(node, (node + 1) % 80, 5, "1e6") for node in range(80)])
    graph = GainGraph(problem, problem.capacity.floats(), problem.gain.floats(), Control())
    CycleCanceller(graph, dynamic_trees, Control()).run()
    assert graph.flows().tolist() == [5] * 80


def test_a_small_need_beside_a_huge_stranded_profit_stays_in_floating_point():
    solution = solved(circulation([(1, 2, 10**9, "1e6"), (2, 1, 10**16, 1), (2, 0, "1/7000", 1)]))
    assert solution.value == pytest.approx(1 / 7000, rel=1e-12)
    assert solution.stats["exact_finishes"] == 0


def test_a_profit_that_doubles_cannot_see_is_found_exactly():
    solution = solved(circulation([(0, 1, 3, 1 + Fraction(1, 10**20)), (1, 0, 9, 1)]))
    assert solution.value == Fraction(3, 10**20)
    assert (solution.stats["exact_finishes"], solution.stats["exact_cycles_cancelled"]) == (1, 1)
    assert solution.stats["gap"] == 0


@both_forms
@pytest.mark.parametrize("gains", [("1e6", "1e-6"), ("1e-6", "1e6")])
def test_prices_that_overflow_or_underflow(gains, dynamic_trees):
    chain = [(node, (node + 1) % 121, 5, gains[node // 60] if node < 120 else 2) for node in range(121)]
    problem = circulation([*chain, (60, 60, 1, 3)])
    optimum = dispatch.solve(problem, "gen-mcf", Control()).value
    assert Fraction(solved(problem, dynamic_trees=dynamic_trees).value) / optimum == pytest.approx(1, rel=1e-9)


def test_the_exact_finish_of_a_good_flow_only_confirms_it():
    stats = solved(generate("gains", seed=2, nodes=128), exact=True).stats
    assert (stats["exact_phases"], stats["exact_cycles_cancelled"], stats["exact_fat_augmentations"]) == (1, 0, 0)


def test_exact_fat_path_from_zero(monkeypatch):
    monkeypatch.setattr(fat_path, "as_floats", lambda column: None)
    runs = [solved(random_circulation(seed, kind, 14)).stats for kind in KINDS for seed in range(10)]
    assert all(stats["phases"] == 0 and stats["exact_finishes"] == 1 for stats in runs)
    assert any(stats["exact_fat_augmentations"] for stats in runs)


@pytest.mark.parametrize("kind", ["fractions", "ties", "wide"])
def test_the_exact_finish_recovers_from_any_flow(kind, monkeypatch):
    """Random flows leave deficits that only lowering along paths and cycles can remove."""
    rng = np.random.default_rng(1)
    finish = fat_path._finish_exactly

    def from_noise(problem, _start, *others):
        noise = problem.capacity.floats() * rng.uniform(-0.5, 1.5, problem.arc_count).clip(0, 1)
        return finish(problem, noise, *others)

    for seed in range(20):
        problem = random_circulation(seed, kind)
        optimum = solved(problem, exact=True).value
        with monkeypatch.context() as patch:
            patch.setattr(fat_path, "_finish_exactly", from_noise)
            assert solved(problem, exact=True).value == optimum
