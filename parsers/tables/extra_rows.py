"""The rows of a table that are neither arcs nor nodes: totals and notes. Each is skipped with a warning."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables.cells import Numbers
from netflow_cli.parsers.tables.columns import begin_with_number
from netflow_cli.parsers.tables.headings import NAMING_ROLES
from netflow_cli.parsers.tables.labels import TOTALS
from netflow_cli.parsers.tables.table import Table, Warn
from netflow_cli.parsers.text.rows import InputField

Floats = NDArray[np.float64]
# If more rows than this lack an end, they are not totals or notes, and the table has some other fault.
_MOST_ROWS = 500
_NOTE = r"(?is)[*†‡¹²³]|\(?\d\) |(notes?|nb|sources?|remarks?)\b.*:|.*:( |$)"
_WORDS_OF_A_SENTENCE = 4


def of_arcs(table: Table, warn: Warn) -> Table:
    """A table of arcs without its totals and notes. Such a row lacks a tail or a head, or is labelled as one."""
    tail, head = (table.column(end).cells for end in ("tail", "head"))
    count, whole = table.row_count, tail.filled() & head.filled()
    last = np.arange(max(0, count - 5), count)
    doubtful = np.zeros(0, np.intp)
    if not whole.all():
        is_used = np.logical_or.reduce([table.filled(table.columns), *(column.filled() for _, column in table.others)])
        doubtful = np.flatnonzero(~whole & ~table.filled(["node", "first", "horizon"]) & is_used)
    rows = sorted(
        {*doubtful.tolist(), *(row for row in last.tolist() if re.match(f"{_NOTE}|{TOTALS[4:]}$", tail[row]))}
    )
    if not rows or len(rows) > _MOST_ROWS:
        return table
    others = np.ones(count, bool)
    others[rows] = False
    names = {name for cells in (tail, head) for name in cells.take(others).distinct()[0] if name}
    rows = [row for row in rows if not names & {tail[row], head[row]} and not (whole[row] and not names)]
    texts = [tail, head, *(column for _, column in table.others)]
    labels = {row: next(filter(None, (column[row] for column in texts)), "") for row in rows}
    notes = [row for row in rows if not _has_number(table, row) and (not whole[row] or re.match(_NOTE, tail[row]))]
    if notes and whole[notes[0] :].any():
        section = np.searchsorted(notes, np.arange(count))
        refuse_versions([table.rows(others & (section == number)) for number in range(len(notes) + 1)])
    return _without(table, notes, [row for row in rows if row not in notes], labels, warn)


def of_nodes(table: Table, ends: Callable[[list[str]], Collection[str]], warn: Warn) -> Table:
    """A table of nodes without its totals and notes. `ends(names)` returns the names that arcs use, which are kept."""
    names = table.column("node").cells
    count = len(names)
    rows = range(count) if count <= _MOST_ROWS else (0, *range(count - 5, count))
    labels = {row: names[row] for row in rows if not names[row].lstrip("-").replace(".", "").isdigit()}
    if table.headings.get("node") == "node":  # as netflow writes it, with every node that no arc touches
        labels = {row: name for row, name in labels.items() if re.fullmatch(TOTALS, name)}
    if count > _MOST_ROWS:  # looking for a name among very many arcs takes long, so it comes last
        labels = {row: name for row, name in labels.items() if _may_be_extra(table, row, name)}
    used = ends(list(labels.values())) if labels else ()
    labels = {row: name for row, name in labels.items() if name not in used}
    filled = table.filled(table.columns.keys() - {"node"})
    notes = [row for row, name in labels.items() if not filled[row] and _is_note(name)]
    return _without(table, notes, [row for row in labels if filled[row]], labels, warn)


def _may_be_extra(table: Table, row: int, name: str) -> bool:
    """Whether a row of a long table may be a note or a total. A total has that name, or more digits than others."""
    if not _has_number(table, row):
        return _is_note(name)
    columns = [table.column(role) for role in table.columns.keys() - NAMING_ROLES]
    digits = [
        [len(re.sub(r"[.,]\d{1,2}$|\D", "", cell)) for cell in each.take([row, *range(1, 100)]).cells]
        for each in columns
    ]
    return bool(re.fullmatch(TOTALS, name)) or any(own > max(others) for own, *others in digits)


def _is_note(text: str) -> bool:
    return bool(re.match(_NOTE, text)) or len(text.split()) >= _WORDS_OF_A_SENTENCE


def is_sum(columns: Sequence[Floats], row: int, skipped: Collection[int], *, called_total: bool) -> list[bool]:
    """For each column that has a number in this row: is it the sum of the rest, or of those since the last total?

    The sum of one number, or a sum of 0, could be chance, and counts only in a row that is called a total.
    """
    found = []
    for numbers in columns:
        if np.isfinite(numbers[row]):
            counted = np.isfinite(numbers)
            counted[[row, *skipped]] = False
            since = max((each for each in skipped if each < row), default=-1) + 1
            spans = (numbers[part][counted[part]] for part in (slice(None), slice(row), slice(since, row)))
            sums = [span.sum() for span in spans if called_total or (np.count_nonzero(span) > 1 and numbers[row])]
            found.append(bool(np.isclose(sums, numbers[row], rtol=1e-9, atol=1e-9).any()))
    return found


def floats_of(table: Table, roles: Collection[str]) -> list[Floats]:
    """The columns that hold numbers only, with inf for an empty cell."""
    numbers, columns = Numbers(lambda _doubt: None), []
    numbers.survey(table, roles)
    for role in roles:
        try:
            columns.append(numbers.read(table, [InputField(role, role, "capacity", "inf")])[0].floats())
        except (InputError, OverflowError):
            continue
    return columns


def _has_number(table: Table, row: int) -> bool:
    return any(begin_with_number(table.column(role).take([row]))[0] for role in table.columns.keys() - NAMING_ROLES)


def refuse_versions(lists: Sequence[Table]) -> None:
    """Refuse an arc that occurs in two lists, one below the other. They may be two versions of the same list."""
    seen: set[tuple[str, str]] = set()
    for table in lists if len(lists) > 1 else ():
        pairs = list(zip(table.column("tail").cells, table.column("head").cells))
        if again := [row for row, pair in enumerate(pairs) if pair in seen and all(pair)]:
            lane = " to ".join(map(excerpt, pairs[again[0]]))
            remedy = "keep one of the two lists or, if both count, make them one list without a title between them"
            raise table.fault(again[0], f"{lane} is also in a list above this one; {remedy}")
        seen.update(pairs)


def _without(table: Table, notes: list[int], maybe_totals: list[int], labels: dict[int, str], warn: Warn) -> Table:
    kept = np.ones(table.row_count, bool)
    kept[notes] = False
    totals: list[int] = []
    if maybe_totals:
        place = np.cumsum(kept) - 1
        columns = floats_of(table.rows(kept), table.columns.keys() - NAMING_ROLES)
        # A total may stand above its subtotals, and is then known only after them.
        for row in (*maybe_totals, *maybe_totals[:1]):
            called, skipped = bool(re.fullmatch(TOTALS, labels[row])), place[totals].tolist()
            if row not in totals and any(is_sum(columns, int(place[row]), skipped, called_total=called)):
                totals.append(row)
    for rows, kind in ((notes, "a note"), (sorted(totals), "a row of totals, since it holds the sum of other rows")):
        if rows:
            more = f" (and {len(rows) - 1:,} more)" * (len(rows) > 1)
            label = excerpt(labels[rows[0]]) if labels[rows[0]] else "this row"
            warn(f"{table.place(rows[0])}: {label} is skipped as {kind}{more}")
    kept[totals] = False
    return table.rows(kept) if notes or totals else table
