import itertools

import numpy as np
import pytest

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.mincost import goldberg_tarjan
from tests.support.mincost import assert_solves, highs, random_problem, run

COMBINATIONS = [
    {
        "initial_flow": initial_flow,
        "set_relabel": set_relabel,
        "waves": waves,
        "arc_fixing": arc_fixing,
        "low_start": low_start,
        "look_ahead": discharge == "look-ahead",
        "partial_augment": discharge == "partial",
        "price_refinement": refinement,
    }
    for initial_flow, set_relabel, waves, arc_fixing, low_start in itertools.product((False, True), repeat=5)
    if set_relabel or not waves
    for discharge in ("plain", "look-ahead", "partial")
    for refinement in ("none", "shortest-path", "mean-cycle", "cancelling")
]


@pytest.mark.parametrize("wide", [False, True])
def test_every_combination_of_heuristics(wide):
    for index, options in enumerate(COMBINATIONS):
        assert_solves(random_problem(f"{wide} {index}"), "gt", wide=wide, alpha=2 + index % 31, **options)


@pytest.mark.parametrize("family", ["netgen", "road", "transport", "tracking", "outerplanar"])
def test_presets_agree_on_networks_large_enough_to_fix_arcs(family):
    problem = generate(family, seed=3, nodes=120 if family == "transport" else 1500)
    expected = highs(problem)
    for options in (
        {},
        {"preset": "plain"},
        {"preset": "paper"},
        {"preset": "paper", "arc_fixing": True, "alpha": 300},
        {"price_refinement": "shortest-path", "alpha": 1024},
        {"preset": "paper", "waves": True},
    ):
        solution = run(problem, "gt", **options)
        check(problem, solution)
        assert solution.value == round(expected)


def test_each_heuristic_shows_in_the_counts():
    problem = generate("netgen", seed=1, nodes=1000)
    plain = run(problem, "gt", preset="plain").stats
    assert plain["set_relabels"] == plain["price_refinements"] == plain["phases_skipped"] == 0
    assert plain["pushes"] == plain["saturating_pushes"] + plain["nonsaturating_pushes"]
    assert run(problem, "gt", preset="plain", look_ahead=True).stats["pushes"] < plain["pushes"]
    assert run(problem, "gt", preset="plain", set_relabel=True).stats["relabels"] < plain["relabels"]
    for refinement in ("shortest-path", "mean-cycle", "cancelling"):
        stats = run(problem, "gt", preset="plain", price_refinement=refinement).stats
        assert stats["phases"] < plain["phases"]
        assert stats["phases_skipped"] > 0
    assert run(problem, "gt", preset="plain", alpha=2).stats["phases"] > plain["phases"]


@pytest.mark.parametrize("family", ["torus", "grid", "tracking", "scheduling"])
def test_interleaved_paths_and_narrow_windows_reach_the_optimum(family, monkeypatch):
    monkeypatch.setattr(goldberg_tarjan, "_CACHED_ARCS", 0)
    monkeypatch.setattr(goldberg_tarjan, "_FIXING_WINDOW", 2)
    for seed in range(6):
        problem = generate(family, seed=seed, nodes=100 + 150 * seed)
        solution = run(problem, "gt", waves=seed != 3)
        check(problem, solution)
        assert solution.value == run(problem, "simplex").value


def test_waves_turn_and_save_relabels_on_a_full_grid():
    problem = generate("grid", shape="square", nodes=4000)
    waves, queue = run(problem, "gt").stats, run(problem, "gt", waves=False).stats
    assert waves["turns"] > queue["turns"] == 0
    assert waves["relabels"] < queue["relabels"]


def test_a_low_start_rises_when_the_only_way_out_is_dear():
    ring = np.arange(50)
    problem = MinCostFlow(
        tail=[*ring, 0], head=[*np.roll(ring, 1), 50], cost=[*[1] * 50, 10**15], capacity=9, supply=[1, *[0] * 49, -1]
    )
    assert run(problem, "gt", set_relabel=False).value == 10**15
    assert run(problem, "gt").value == 10**15


@pytest.mark.parametrize("preset", ["fast", "paper", "plain"])
def test_excess_that_is_trapped_behind_a_bottleneck_ends_as_infeasible(preset):
    problem = MinCostFlow(tail=[0, 1, 1], head=[1, 0, 2], cost=[1, 1, 1], capacity=[9, 9, 2], supply=[5, 0, -5])
    assert run(problem, "gt", preset=preset, initial_flow=False).status == "infeasible"


def test_two_ways_to_discharge_are_refused():
    with pytest.raises(InputError, match="choose one"):
        run(random_problem(0), "gt", look_ahead=True, partial_augment=True)
