"""Natural numbers of any one length, for kernels that only add, subtract and compare them.

A number is a run of 64-bit words. The numbers are the rows of a table, which grows on demand. The arithmetic is in
multiword.pxd.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.overtime.kernels.multiword import (
    AMOUNT,
    LIMIT,
    SCRATCH,
    Word,
    add,
    compare,
    copy,
    subtract,
)

from netflow_cli.instances import memory
from netflow_cli.instances.errors import InputError

_MOST_ROWS = 2**31 - 1


def words_for(bound: int) -> int:
    return bound.bit_length() // 64 + 1


def packed(values: Any, words: int) -> Any:
    """A row of words for each number."""
    if values.dtype == object:
        text = b"".join([value.to_bytes(8 * words, "little") for value in values.tolist()])
        return np.frombuffer(text, "<u8").astype(np.uint64).reshape(-1, words)
    rows = np.zeros((len(values), words), np.uint64)
    rows[:, 0] = values
    return rows


def constant_rows(limit: int, *columns: Any) -> Any:
    """The constant rows of a FlowTable: its four reserved rows, and then the numbers of these columns."""
    return np.concatenate([packed(each, words_for(limit)) for each in (np.array([0, limit, 0, 0], object), *columns)])


def unpacked(rows: Any) -> Any:
    """The number in each row: int64 if they all fit, otherwise Python integers."""
    values = rows[:, 0].astype(np.int64)
    long = np.flatnonzero((values < 0) | rows[:, 1:].any(axis=1))
    if len(long):
        values = values.astype(object)
        texts = rows[long].astype("<u8").view(f"V{8 * rows.shape[1]}").ravel().tolist()
        values[long] = [int.from_bytes(text, "little") for text in texts]
    return values


@cython.cclass
class NumberTable(Kernel):
    """Call `reserve` before `take_rows`. It may move the table, which invalidates all pointers to rows."""

    def __init__(self, first_rows: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        self.table = first_rows
        self.used, self.width = first_rows.shape
        self.grow(1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def grow(self, count: cython.longlong) -> cython.int:
        with cython.gil:
            self._move(count)
        return 0

    def _move(self, count: int) -> None:
        size = min(2 * len(self.table) + count, _MOST_ROWS)
        if size - len(self.table) < count:
            raise InputError(f"the schedule needs more than {_MOST_ROWS:,} amounts; use longer time steps")
        memory.require_memory(8 * size * self.width, "holding the amounts of the schedule")
        table = np.zeros((size, self.width), np.uint64)
        table[: self.used] = self.table[: self.used]
        self.free_count += size - len(self.table)
        start: cython.size_t = table.__array_interface__["data"][0]
        self.table, self.rows = table, cython.cast(cython.pointer[Word], start)


@cython.cclass
class FlowTable(NumberTable):
    """A table of flows. The flow on an arc is stored in a cell, which holds the index of a row.

    The cell of an empty arc holds 0, and that of a full arc holds the index of the arc's capacity. So a search can tell
    whether an arc is residual without reading a multiword number.

    To augment along a path, call `begin`, and then call `change` on all its cells twice. The first pass finds the
    amount. The second, with `is_applying` set, sends it.
    """

    def __init__(self, constants: Any, control: Any) -> None:
        NumberTable.__init__(self, constants, control)
        self.constant_count = self.used

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def begin(self, cell_count: cython.longlong) -> cython.int:
        copy(self.row(AMOUNT), self.row(LIMIT), self.width)
        return self.reserve(cell_count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def narrow(self, high: cython.int, low: cython.int) -> cython.void:
        """Send no more than the difference of these rows."""
        subtract(self.row(SCRATCH), self.row(high), self.row(low), self.width)
        if compare(self.row(SCRATCH), self.row(AMOUNT), self.width) < 0:
            copy(self.row(AMOUNT), self.row(SCRATCH), self.width)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change(self, cell: cython.p_int, capacity: cython.int, rises: cython.bint) -> cython.void:
        old: cython.int = cell[0]
        if not self.is_applying:
            self.narrow(capacity if rises else old, old if rises else 0)
            return
        if old < self.constant_count and self.spare != 0:
            cell[0], self.spare = self.spare, self.row(self.spare)[0]
        elif old < self.constant_count:
            cell[0] = self.take_rows(1)
        flow: cython.pointer[Word] = self.row(cell[0])
        if rises:
            add(flow, self.row(old), self.row(AMOUNT), self.width)
        else:
            subtract(flow, self.row(old), self.row(AMOUNT), self.width)
        bound: cython.int = capacity if rises else 0
        if compare(flow, self.row(bound), self.width) == 0:
            flow[0], self.spare, cell[0] = self.spare, cell[0], bound
