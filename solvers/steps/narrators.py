"""The narrator of each algorithm that can show its steps."""

from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.algorithm import Algorithm, load
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.steps.recorder import Recorder

_HERE = "netflow_cli.solvers.steps"
NARRATORS = {
    "gt": f"{_HERE}.cost_scaling:CostScaling",
    "simplex": f"{_HERE}.pivots:PrimalPivots",
    "dnepsa": f"{_HERE}.pivots:ExteriorPivots",
    "dual-simplex": f"{_HERE}.pivots:DualPivots",
    "ssp": f"{_HERE}.paths_and_cycles:ShortestPaths",
    "mmcc": f"{_HERE}.paths_and_cycles:MeanCycles",
    "push-relabel": f"{_HERE}.push_relabel:PushRelabel",
    "hassin": f"{_HERE}.planar:Hassin",
    "planar-dual": f"{_HERE}.planar:PlanarDual",
    "outerplanar": f"{_HERE}.planar:Outerplanar",
    "fat-path": f"{_HERE}.fat_path:FatPath",
    "repeated": f"{_HERE}.repeated:Repeated",
}


def check_has_steps(name: str) -> None:
    if name not in NARRATORS:
        raise InputError(f"{name} cannot show its steps; choose from {', '.join(NARRATORS)}")


def narrated(algorithm: Algorithm, recorder: Recorder) -> Algorithm:
    """The algorithm with a new narrator as its `watch`, for each problem that the reductions hand it."""

    def run(problem: Problem, control: Control, **options: Any) -> Solution:
        own = recorder.problem
        if recorder.detailed and not np.array_equal(problem.tail[: own.arc_count], own.tail):
            recorder.cannot_show("a problem that is solved on another network")
        narrator = load(NARRATORS[algorithm.name])(problem, recorder, options)
        return algorithm.function_for(problem.kind)(problem, control, watch=narrator, **options)

    return algorithm._replace(run=run)
