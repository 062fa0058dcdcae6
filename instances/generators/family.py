"""The declaration of a family of instances, and the parameters that several families share."""

from collections.abc import Callable
from typing import Any, NamedTuple

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.memory import require_memory
from netflow_cli.instances.problems.arguments import MAX_ARCS, MAX_NODES
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.options import Option

# With these limits, a sum of capacities over every arc stays within 64 bits.
MAX_CAPACITY = 10**9
MAX_AMOUNT = 10**12
# The peak memory per arc while an instance is built, for the family that needs the most.
_BYTES_PER_ARC = 100


class Family(NamedTuple):
    """`build(stream, **parameters)` makes an instance. Its keyword defaults are the defaults of `options`."""

    name: str
    summary: str
    build: Callable[..., Problem]
    options: tuple[Option, ...]
    example: str

    @property
    def defaults(self) -> dict[str, Any]:
        """The default of each parameter. It is None if the value is computed from the other parameters."""
        return dict(self.build.__kwdefaults__ or {})


def count(name: str, help: str, least: int = 1, most: int = MAX_NODES) -> Option:
    return Option(name, "integer", help, least=least, most=most)


def percent(name: str, help: str) -> Option:
    return Option(name, "integer", help, least=0, most=100, metavar="PERCENT")


def choice(name: str, help: str, *choices: str) -> Option:
    return Option(name, "choice", help, choices=choices)


NODES = count("nodes", "The number of nodes.", least=4)
ABOUT_NODES = count("nodes", "The number of nodes, rounded to fit the shape.", least=4)
CAPACITY = count("max_capacity", "The largest capacity drawn.", most=MAX_CAPACITY)
MIN_COST = count("min_cost", "The smallest cost drawn.", least=-MAX_AMOUNT, most=MAX_AMOUNT)
COST = count("max_cost", "The largest cost drawn.", most=MAX_AMOUNT)


def require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)


def require_room(arcs: int) -> None:
    """Refuse, before anything is allocated, an instance that cannot be built."""
    require(arcs <= MAX_ARCS, f"that is about {arcs:,} arcs, and a network may have at most {MAX_ARCS:,}")
    require_memory(arcs * _BYTES_PER_ARC, f"an instance of about {arcs:,} arcs")
