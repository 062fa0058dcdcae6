"""Network flows: fast, exact and proved.

    import netflow_cli as nf

    solution = nf.solve(nf.read("network.min"))
    print(solution.status, solution.value, solution.flow, solution.potential)

The names in `__all__` are the public interface. Each loads on first use, so the command line pays for none of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netflow_cli.api import explain as explain
    from netflow_cli.api import read as read
    from netflow_cli.api import solve as solve
    from netflow_cli.api import steps as steps
    from netflow_cli.api import verify as verify
    from netflow_cli.api import write as write
    from netflow_cli.graphs import from_networkx as from_networkx
    from netflow_cli.instances.answers.solution import Solution as Solution
    from netflow_cli.instances.errors import InputError as InputError
    from netflow_cli.instances.errors import InternalError as InternalError
    from netflow_cli.instances.errors import NotApplicableError as NotApplicableError
    from netflow_cli.instances.generators import generate as generate
    from netflow_cli.instances.numbers.rationals import Rationals as Rationals
    from netflow_cli.instances.problems.classic import Assignment as Assignment
    from netflow_cli.instances.problems.classic import MaxFlow as MaxFlow
    from netflow_cli.instances.problems.classic import MinCostFlow as MinCostFlow
    from netflow_cli.instances.problems.classic import ShortestPaths as ShortestPaths
    from netflow_cli.instances.problems.gains import GeneralizedFlow as GeneralizedFlow
    from netflow_cli.instances.problems.gains import GeneralizedMinCostFlow as GeneralizedMinCostFlow
    from netflow_cli.instances.problems.network import Problem as Problem
    from netflow_cli.instances.problems.options import Option as Option
    from netflow_cli.instances.problems.over_time import FlowOverTime as FlowOverTime
    from netflow_cli.plug_ins import solver as solver
    from netflow_cli.solvers.base.algorithm import Algorithm as Algorithm
    from netflow_cli.solvers.base.control import Control as Control
    from netflow_cli.solvers.certificates.rejection import RejectedError as RejectedError
    from netflow_cli.solvers.mincost.engine import Outcome as Outcome
    from netflow_cli.solvers.mincost.standard_form import StandardForm as StandardForm
    from netflow_cli.solvers.steps.step import Step as Step

__version__ = "0.2.0"

_NAMES = {
    "api": ("explain", "read", "solve", "steps", "verify", "write"),
    "graphs": ("from_networkx",),
    "instances.problems.classic": ("Assignment", "MaxFlow", "MinCostFlow", "ShortestPaths"),
    "instances.errors": ("InputError", "InternalError", "NotApplicableError"),
    "instances.problems.gains": ("GeneralizedFlow", "GeneralizedMinCostFlow"),
    "instances.generators": ("generate",),
    "instances.problems.network": ("Problem",),
    "instances.problems.options": ("Option",),
    "instances.problems.over_time": ("FlowOverTime",),
    "instances.numbers.rationals": ("Rationals",),
    "instances.answers.solution": ("Solution",),
    "plug_ins": ("solver",),
    "solvers.base.algorithm": ("Algorithm",),
    "solvers.certificates.rejection": ("RejectedError",),
    "solvers.base.control": ("Control",),
    "solvers.mincost.engine": ("Outcome",),
    "solvers.mincost.standard_form": ("StandardForm",),
    "solvers.steps.step": ("Step",),
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
