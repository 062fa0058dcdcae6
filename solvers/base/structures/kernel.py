"""The base of every kernel: memory that Python owns, and polling for Ctrl-C and the time limit.

A kernel allocates in its constructor, runs without the GIL, leaves its loops once `stopped` is true, and then calls
`raise_if_stopped`. In a race, the work that `stopped` hears goes on to the control, which may make the kernel wait.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.buffer import PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.cpython.bytearray import PyByteArray_AsString
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.string import memcpy
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING
from cython.cimports.netflow_cli.solvers.base.structures.system import now

# Elementary steps between looks at the clock: well under a millisecond of work.
WORK_PER_LOOK = cython.declare(cython.longlong, 1 << 15)
# Taking the GIL can wait 5 ms for another thread, so it is done seldom.
SECONDS_PER_POLL = cython.declare(cython.double, 0.05)
CACHE_LINE = cython.declare(cython.size_t, 64)
# numpy asks for huge pages under large blocks. Arrays of middling size share them; a small one would waste one.
HUGE_PAGE = cython.declare(cython.size_t, 1 << 21)
SMALL_BLOCK = cython.declare(cython.size_t, 1 << 16)


@cython.cfunc
def _data(array: Any) -> cython.p_void:
    view = cython.declare(cython.Py_buffer)
    PyObject_GetBuffer(array, cython.address(view), PyBUF_SIMPLE)
    start: cython.p_void = view.buf
    PyBuffer_Release(cython.address(view))
    return start


@cython.cclass
class Kernel:
    def __init__(self, control: Any) -> None:
        control.check()
        self.control = control
        self._arrays = []
        self._credit = control.work_per_report
        # A control that counts work is polled whenever the credit runs out, so that the clock decides nothing.
        self._next_poll = 0 if self._credit else now() + SECONDS_PER_POLL

    @cython.cfunc
    def allocate(self, count: cython.size_t, size: cython.size_t) -> cython.p_void:
        """Zeroed memory for `count` items, aligned to a cache line, that lives as long as the kernel."""
        if SANITIZING:  # a block of its own, of the exact size, so that a step outside it is caught
            return self.address(np.zeros(count * size, np.uint8), np.uint8)
        # The spare line keeps arrays of equal size from competing for the same cache sets.
        needed: cython.size_t = (count * size // CACHE_LINE + 2) * CACHE_LINE
        if needed < SMALL_BLOCK:
            return self._block(needed, CACHE_LINE)
        if needed > self._free_bytes:
            self._free_bytes = (needed // HUGE_PAGE + 1) * HUGE_PAGE
            self._free = self._block(self._free_bytes, HUGE_PAGE)
        self._free += needed
        self._free_bytes -= needed
        return self._free - needed

    @cython.cfunc
    def _block(self, size: cython.size_t, alignment: cython.size_t) -> cython.p_char:
        start: cython.size_t
        if size < SMALL_BLOCK:
            block = bytearray(size + alignment)
            start = cython.cast(cython.size_t, PyByteArray_AsString(block))
            self._arrays.append(block)
        else:
            start = cython.cast(cython.size_t, self.address(np.zeros(size + alignment, np.uint8), np.uint8))
        return cython.cast(cython.p_char, (start + alignment - 1) & ~(alignment - 1))

    @cython.cfunc
    def address(self, array: Any, dtype: Any) -> cython.p_void:
        """The data of a contiguous array of this dtype, which is kept alive as long as the kernel."""
        if array.dtype != dtype or not array.flags.c_contiguous:
            raise TypeError(f"a kernel needs a contiguous array of {np.dtype(dtype)}, not of {array.dtype}")
        self._arrays.append(array)
        return _data(array)

    @cython.cfunc
    def export(self, values: cython.p_const_void, count: cython.size_t, size: cython.size_t) -> Any:
        """A copy of signed integers of 4, 8 or 16 bytes: int64 if they all fit, otherwise Python integers."""
        words = np.empty(count * (2 if size == 16 else 1), np.int32 if size == 4 else np.int64)
        memcpy(_data(words), values, count * size)
        if size != 16:
            return words.astype(np.int64, copy=False)
        low, high = words[0::2], words[1::2]
        if np.array_equal(low >> 63, high):
            return low.copy()
        return (high.astype(object) << 64) + low.astype(np.uint64).astype(object)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stopped(self, work: cython.longlong) -> cython.bint:
        """Report `work` elementary steps, and say whether to stop. Once true, it stays true, as does `halted`."""
        self._credit -= work
        if self._credit < 0 and not self.halted:
            if now() < self._next_poll:
                self._credit = WORK_PER_LOOK
            else:
                with cython.gil:
                    self._poll()
        return self.halted

    def _poll(self) -> None:
        try:
            PyErr_CheckSignals()
            self.control.check()
            if self._next_poll:
                self._credit, self._next_poll = WORK_PER_LOOK, now() + SECONDS_PER_POLL
            else:
                self._report()
        except BaseException as interruption:
            self._interruption = interruption
            self.halted = True

    def _report(self) -> None:
        granted: cython.longlong = self.control.work_per_report
        work, self._credit = granted - self._credit, granted
        self.control.spend(work)

    def raise_if_stopped(self) -> None:
        if self.halted:
            interruption, self._interruption = self._interruption, None
            raise interruption
        if not self._next_poll:
            self.control.check()
            self._report()
