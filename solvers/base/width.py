"""The two widths in which kernels are built, and the bounds that choose between them."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import NamedTuple, TypeVar

from netflow_cli.instances.errors import NotApplicableError

TOO_WIDE = "the numbers are too large for its compiled kernels (63 bits on arcs, 126 on nodes)"

Result = TypeVar("Result")


class TooWideError(NotApplicableError):
    """An engine cannot hold these numbers at once. `solve_with` then gives them to it in rounds."""

    def __init__(self, reason: str = TOO_WIDE) -> None:
        super().__init__(reason)


class PriceOverflowError(Exception):
    """A kernel stopped because its prices had drifted to where a sum of them might wrap."""


class Width(NamedTuple):
    """Numbers on arcs (Flow, Cost) are at most `arc_limit`; sums on nodes (Price, Excess), at most `node_limit`."""

    name: str
    suffix: str
    arc_limit: int
    node_limit: int

    def kernel(self, module: ModuleType) -> ModuleType:
        """The build of a kernel module in this width. A plain import gives the narrow one."""
        return import_module(module.__name__ + self.suffix) if self.suffix else module


# The largest Flow is reserved for infinity. The node limit is low enough that two prices or excesses can be added.
NARROW = Width("narrow", "", 2**31 - 2, 2**62 - 1)
WIDE = Width("wide", "_wide", 2**63 - 2, 2**126 - 1)
WIDTHS = (NARROW, WIDE)


def fitting_width(arc_bound: int, node_bound: int) -> Width | None:
    """The narrowest width that holds numbers up to these bounds in magnitude."""
    for width in WIDTHS:
        if arc_bound <= width.arc_limit and node_bound <= width.node_limit:
            return width
    return None


def required_width(arc_bound: int, node_bound: int) -> Width:
    width = fitting_width(arc_bound, node_bound)
    if width is None:
        raise TooWideError
    return width


def widening(width: Width, run: Callable[[Width], Result]) -> Result:
    """Run in this width, and again in the wide one if the prices outgrow it."""
    for attempt in WIDTHS[WIDTHS.index(width) :]:
        try:
            return run(attempt)
        except PriceOverflowError:
            continue
    raise TooWideError
