"""The problem of shortest paths from one source."""

from collections.abc import Mapping, Sequence
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.fields import (
    ArcColumn,
    OptionalNode,
    named_terminals,
)
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.options import Option


class ShortestPaths(Problem, kind="sp"):
    """Find the distance from the source to every node. The solution holds the distances in `potential`.

    tail, head, node_count, labels: the graph, as for `Problem`.
    length: the length of each arc, which may be negative. A length of inf forbids the arc.
    source: the node from which distances are measured. It may also be given later, to `solve`.

    >>> import netflow_cli as nf
    >>> problem = nf.ShortestPaths(tail=[0, 1, 0], head=[1, 2, 2], length=[4, -1, 5], source=0)
    >>> nf.solve(problem).potential.tolist()
    [0, 4, 3]
    """

    __slots__ = ()

    length = ArcColumn(forbids=True)
    source = OptionalNode(
        Option(
            "source",
            "node",
            "Shortest paths: the node from which distances are measured. With --sink, the source of the flow in a "
            "table of arcs.",
            metavar="ID",
        )
    )

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        length: Any,
        source: int | None = None,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(tail, head, node_count, labels, length=length, source=source)

    @property
    def terminals(self) -> Mapping[str, tuple[int, ...]]:
        return named_terminals(self.source, None)

    def required_source(self) -> int:
        """The source, which a file may leave to the command line."""
        if self.source is None:
            raise InputError("shortest paths need a source: give --source ID, or an 'n ID' line in the file")
        return self.source
