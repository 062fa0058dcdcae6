"""What sets Onaga's method, the maximum-flow method and Algorithm MCF apart."""

import math

import pytest

from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.gains.combinatorial.capacity_scaling import CapacityScaling
from tests.support.circulations import KINDS, circulation, random_circulation

# Five cycles through the source, of two different gains.
FAN = circulation([(0, 1, 100, 2), *[(1, 0, 1, 1)] * 3, *[(1, 0, 1, "3/4")] * 2])


def stats(problem, name, **options):
    return dispatch.solve(problem, name, Control(), **options).stats


def test_one_maximum_flow_fills_all_cycles_of_one_gain():
    assert stats(FAN, "gen-maxflow")["maximum_flows"] == 3
    assert stats(FAN, "onaga")["augmentations"] == 6


def test_onaga_refuses_at_its_limit_and_not_before():
    needed = stats(FAN, "onaga")["augmentations"]
    assert stats(FAN, "onaga", max_iterations=needed)["augmentations"] == needed
    with pytest.raises(
        NotApplicableError, match=rf"limit on augmentations \({needed - 1}\).*--max-iterations.*fat-path"
    ):
        stats(FAN, "onaga", max_iterations=needed - 1)


def test_algorithm_mcf_needs_few_rounds():
    problem = random_circulation(1, "rates", 40)
    assert 1 < stats(problem, "gen-mcf")["min_cost_flows"] < 10 < stats(problem, "gen-maxflow")["maximum_flows"]


def zadeh(size):
    """Zadeh's network of 1973, where each shortest path carries one unit. An arc of cost c loses c small parts."""
    supplies = [1, 3, *(5 << index for index in range(size - 2))]
    demands = [2, 2, *supplies[2:]]
    total, sink, parts = sum(supplies), 2 * size + 1, 8**size
    arcs = [(0, 1 + index, supply, 1) for index, supply in enumerate(supplies)]
    arcs += [(1 + size + index, sink, demand, 1) for index, demand in enumerate(demands)]
    pairs = [(i, j) for i in range(size) for j in range(size) if i != j or i == 0]
    arcs += [(1 + i, 1 + size + j, total, f"{parts + 1 - 2 ** max(i, j)}/{parts}") for i, j in pairs]
    return circulation([*arcs, (sink, 0, total, 2)])


def test_scaling_keeps_the_augmentations_from_growing_with_the_capacities(monkeypatch):
    scaled = {size: dispatch.solve(zadeh(size), "gen-mcf", Control()) for size in (8, 9, 14)}
    for size, solution in scaled.items():
        check(zadeh(size), solution)
        assert solution.stats["scaling_phases"] > 0
        assert solution.stats["augmentations"] < 4 * len(zadeh(size).tail)
    monkeypatch.setattr(CapacityScaling, "_unscaled_limit", lambda _self: math.inf)
    for size in (8, 9):
        unscaled = dispatch.solve(zadeh(size), "gen-mcf", Control())
        assert unscaled.value == scaled[size].value and unscaled.stats["augmentations"] > 2**size


@pytest.mark.parametrize("limit", [0, 3])
def test_scaling_finds_the_same_optimum_wherever_it_takes_over(monkeypatch, limit):
    monkeypatch.setattr(CapacityScaling, "_unscaled_limit", lambda _self: limit)
    phases = 0
    for seed in range(40):
        problem = random_circulation(seed, KINDS[seed % len(KINDS)], 4 + seed % 7)
        solution = dispatch.solve(problem, "gen-mcf", Control())
        check(problem, solution)
        assert solution.value == dispatch.solve(problem, "gen-maxflow", Control()).value
        phases += solution.stats["scaling_phases"]
    assert phases > 40
