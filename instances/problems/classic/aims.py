"""The questions that treat supplies as limits: --most, --partial, --spare and --fair."""

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.options import Option

# Each of these questions, with its wording for messages. At most one can be asked.
AIMS = {
    "most": "delivers all that it can",
    "partial": "delivers only what pays",
    "spare": "meets every demand",
    "fair": "shares out a shortage evenly",
}


def _aim(name: str, description: str) -> Option:
    return Option(name, "flag", description, excludes=tuple(other for other in AIMS if other != name))


MOST = _aim(
    "most", "Min-cost flow, assignment: deliver or match as much as possible, at the least cost for that amount."
)
PARTIAL = _aim(
    "partial",
    "Min-cost flow, assignment: deliver or match only what improves the total, such as units with a negative cost.",
)
SPARE = _aim("spare", "Min-cost flow: meet every demand at the least cost, and leave the supply that is not needed.")
FAIR = _aim("fair", "Min-cost flow: share any shortage among the demands as evenly as possible, at the least cost.")


def check_one_aim(problem: Problem) -> None:
    if len(asked := [name for name in AIMS if problem._data.get(name)]) > 1:
        first, second = asked[:2]
        raise InputError(f"--{first} {AIMS[first]}, and --{second} {AIMS[second]}; give one of them")
