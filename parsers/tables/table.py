"""The three stages of reading a table.

A Sheet is rows among which the header has yet to be found. A Grid is the columns under a header. A Table is those
columns by role, such as "tail" or "cost".
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.parsers.tables.columns import Cells, Column, joined

Warn = Callable[[str], None]
Medium = Literal["csv", "workbook", "frame", "json"]

# Titles and notes above the header take at most this many lines.
LINES_BEFORE_HEADER = 200


class Grid(NamedTuple):
    """The columns under a header.

    `place(row)` says where a row came from, such as "lanes.csv:7", and `top` where the header did. `counts` has the
    number of cells that each row was written with, in formats where a row can be too short. `doubts` are warnings that
    are given if the table is used. `caption` is the title above the header, and `is_alone` is False if the sheet has
    other tables.
    """

    header: list[str]
    columns: list[Column]
    top: str
    place: Callable[[int], str]
    medium: Medium
    delimiter: str = ""
    counts: Any = None
    doubts: Sequence[str] = ()
    caption: str = ""
    is_alone: bool = True

    def row(self, row: int) -> list[str]:
        return [column[row] for column in self.columns]

    def rows(self, part: slice, header: list[str]) -> "Grid":
        """Some of the rows, under this header."""
        kept, place = range(len(self.columns[0]))[part], self.place
        return self._replace(
            header=header,
            columns=[column.take(part) for column in self.columns],
            place=lambda row: place(kept[row]),
            counts=None if self.counts is None else self.counts[part],
        )

    def warn_of_doubts(self, needed: int, warn: Warn) -> None:
        """Give the stored warnings, and warn of a row that has fewer than the `needed` number of cells."""
        for doubt in self.doubts:
            warn(doubt)
        if self.counts is not None and (short := self.counts < needed).any():
            # A title or a note is one cell with several words.
            rows = np.flatnonzero(short & (self.counts == 1))[:100]
            short[[row for row in rows.tolist() if len(self.columns[0][row].split()) > 2]] = False
            if not short.any():
                return
            doubt = "the missing ones are taken as empty; is one left out, or the file cut short?"
            warn(f"{self.place(int(short.argmax()))}: fewer cells than headings; {doubt}")


class Sheet(NamedTuple):
    """A CSV file, a data frame, or a sheet of a workbook. Only the last has a title.

    `headers()` yields each of the first rows, as a possible header, with a function that reads the rows below it.
    """

    name: str
    headers: Callable[[], Iterator[tuple[list[str], Callable[[], Grid]]]]
    title: str = ""
    hidden: bool = False


@dataclass
class Table:
    """Columns by role: each a Column or, from JSON, a list of strings.

    `headings` has each role's heading, and `guessed` the roles whose heading might mean something else. `others` are
    the columns without a role.
    """

    columns: dict[str, Any]
    place: Callable[[int], str]
    delimiter: str = ""
    medium: Medium = "json"
    headings: Mapping[str, str] = field(default_factory=dict)
    guessed: frozenset[str] = frozenset()
    others: Sequence[tuple[str, Column]] = ()

    @property
    def row_count(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    def column(self, role: str) -> Column:
        """A column that is missing counts as empty."""
        column = self.columns.get(role)
        if column is None:
            return Cells.blank(self.row_count)
        return Cells.of(column) if isinstance(column, list) else column

    def sheet_of(self, row: int) -> str:
        """The file or sheet that a row came from."""
        return re.sub(r"(:|, row )[^:]*$", "", self.place(row))

    def fault(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def filled(self, roles: Iterable[str]) -> Mask:
        """The rows that have something in any of these columns."""
        found = np.zeros(self.row_count, bool)
        for role in self.columns.keys() & roles:
            found |= self.column(role).filled()
            if found.all():
                break
        return found

    def part(self, roles: Iterable[str]) -> "Table":
        """These columns, and the rows that have something in any of them."""
        narrow = replace(self, columns={role: self.columns[role] for role in roles if role in self.columns})
        return narrow.rows(narrow.filled(narrow.columns))

    def rows(self, kept: Mask) -> "Table":
        if len(kept) and kept.all():
            return self
        rows, place = np.flatnonzero(kept), self.place
        columns = {role: self.column(role).take(rows) for role in self.columns}
        others = [(heading, column.take(rows)) for heading, column in self.others]
        return replace(self, columns=columns, others=others, place=lambda row: place(int(rows[row])))

    def without(self, roles: Iterable[str]) -> "Table":
        """The table with the columns of these roles moved to `others`."""
        gone = [role for role in self.columns if role in roles]
        return replace(
            self,
            columns={role: column for role, column in self.columns.items() if role not in gone},
            others=[*((self.headings.get(role, role), self.column(role)) for role in gone), *self.others],
        )


def stacked(tables: Sequence[Table]) -> Table:
    """The rows of several tables as one."""
    if len(tables) == 1:
        return tables[0]
    starts = np.cumsum([0, *(table.row_count for table in tables)])

    def place(row: int) -> str:
        index = int(np.searchsorted(starts, row, "right")) - 1
        return tables[index].place(row - int(starts[index]))

    def merged(parts: list[dict[str, Column]]) -> dict[str, Column]:
        blanks = [Cells.blank(table.row_count) for table in tables]
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: joined([part.get(key, blank) for part, blank in zip(parts, blanks)]) for key in keys}

    return replace(
        tables[0],
        columns=merged([table.columns for table in tables]),
        place=place,
        headings={role: heading for table in tables for role, heading in table.headings.items()},
        guessed=frozenset[str]().union(*(table.guessed for table in tables)),
        others=list(merged([dict(table.others) for table in tables]).items()),
    )
