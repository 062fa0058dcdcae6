"""The parts of a solution that are tables, and their names in each format. Writer and reader share them."""

from typing import NamedTuple

from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.text.rows import InputField


class MismatchError(InputError):
    """The solution is well formed, but speaks of a node or an arc that the problem does not have, or of one twice."""


class Record(NamedTuple):
    """One kind of row: its letter and fields in DIMACS, and its word in CSV.

    `cells` holds pairs (field, CSV column) for the fields whose column differs from the default in `cell`.
    """

    tag: str
    singular: str
    fields: tuple[InputField, ...]
    cells: tuple[tuple[str, str], ...] = (("time", "first"),)

    def cell(self, key: str) -> str:
        if key in ("tail", "head", "first", "last"):
            return key
        return "id" if key in ("arc", "node") else dict(self.cells).get(key, "value")


NODE, ARC, FLOW = InputField("node", "NODE", "node"), InputField("arc", "ARC", "whole"), InputField("flow", "FLOW")
TIME, FIRST, LAST = (InputField(name, name.upper(), "whole") for name in ("time", "first", "last"))
AMOUNT, SHARE = InputField("amount", "AMOUNT"), InputField("share", "SHARE")

# By their names in JSON.
RECORDS = {
    "flows": Record("f", "flow", (InputField("tail", "TAIL", "node"), InputField("head", "HEAD", "node"), FLOW)),
    "leftovers": Record("u", "leftover", (NODE, AMOUNT)),
    "shares": Record("z", "share", (NODE, SHARE)),
    "limit_shares": Record("m", "limit_share", (NODE, SHARE)),
    "bottleneck_arcs": Record("j", "bottleneck_arc", (ARC, SHARE)),
    "departures": Record("t", "departure", (ARC, TIME, FLOW)),
    "arrivals": Record("w", "arrival", (TIME, AMOUNT)),
    "potentials": Record("d", "potential", (NODE, InputField("potential", "POTENTIAL", "capacity"))),
    "tolls": Record("l", "toll", (NODE, InputField("toll", "TOLL"))),
    "spans": Record("k", "span", (NODE, FIRST, LAST)),
    "moves": Record(
        "h",
        "move",
        (InputField("horizon", "HORIZON", "whole"), NODE, InputField("time", "TIME"), InputField("pace", "PACE")),
        (("horizon", "first"), ("time", "last")),
    ),
    "cut": Record("x", "cut", (NODE,)),
    "bottlenecks": Record("b", "bottleneck", (NODE,)),
    "ray": Record("y", "ray", (ARC, AMOUNT)),
}
