import math

import numpy as np
import pytest

from benchmarks import derive_schedules as derive
from benchmarks.cases import GROUPS, instance
from netflow_cli import solve, verify
from netflow_cli.solvers.auto.min_cost import ENGINES
from netflow_cli.solvers.auto.profile import Row


def invented(is_sparse, **nanoseconds):
    runs = {name: (time / ENGINES[name].step, True, 0) for name, time in nanoseconds.items()}
    return dict.fromkeys(derive.TRAITS, False) | {"is_sparse": is_sparse, "size": 1, "runs": runs}


def test_the_tree_finds_the_trait_that_tells_which_engine_is_best():
    sparse = {(f"sparse {k}", 0): invented(True, simplex=2000, ssp=200, gt=3000) for k in range(3)}
    dense = {(f"dense {k}", 0): invented(False, simplex=200, ssp=2000, gt=3000) for k in range(3)}
    tree = derive.Tree(sparse | dense)
    assert [(row.traits, row.first) for row in tree.table(np.arange(6))] == [(("is_sparse",), "ssp"), ((), "simplex")]
    assert derive.left_out_ratios(tree).max() < 1.1


def test_a_race_costs_the_work_of_all_its_engines():
    needs = dict.fromkeys(ENGINES, math.inf) | {"simplex": 1000, "gt": 200}
    # gt starts at 100 and, with half as much time as the simplex, ends at 500.
    assert derive.race_time(Row((), "simplex", "gt", 100, 0.5), np.array(list(needs.values()))) == 500 + 200


def test_work_is_counted_alike_each_time_and_is_cached(tmp_path):
    wanted = [("rentals", 9)]
    once, again = (derive.measurements(wanted, tmp_path / name)[wanted[0]] for name in "ab")
    assert np.array_equal(derive.nanoseconds(once), derive.nanoseconds(again))
    cached = derive.measurements(wanted, tmp_path / "a")[wanted[0]]
    assert cached["runs"]["gt"] == list(once["runs"]["gt"])


@pytest.mark.parametrize("family", [*GROUPS["field"], "pipelines"])
def test_the_networks_from_the_field_have_an_optimum(family):
    problem = instance(family, 9, seed=1)
    solution = solve(problem)
    assert solution.status == "optimal"
    assert verify(problem, solution)
