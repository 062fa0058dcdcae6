"""What a table held beside the problem: how its columns were understood, and those that were not."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from netflow_cli.instances.numbers.integers import Indices


class Origin(NamedTuple):
    """`headings` gives the heading that each role was read from, and `ignored` the headings without a role.

    `arc_columns` and `node_columns` are the columns that the problem does not hold, with their headings. The former
    have a cell for each arc, and the latter one for each of the `listed` nodes.

    `account` says in plain lines what was read, and then each guess, conversion, and skipped row, column or sheet.
    """

    headings: dict[str, str]
    ignored: list[str]
    arc_columns: list[tuple[str, Iterable[Any]]]
    node_columns: list[tuple[str, Iterable[Any]]]
    listed: Indices
    # A workbook's number format for each role that has one.
    number_formats: Mapping[str, str] = {}
    account: Sequence[str] = ()
