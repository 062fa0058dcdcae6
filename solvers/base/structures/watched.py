"""A kernel that can tell a watcher what it has just done, so that a run can be followed step by step.

The kernel waits while the watcher reads its state. An inner loop guards its call with
`if unlikely(self.tells_operations)`, so a run that nobody watches pays one test for each operation.
"""

import cython
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel

from netflow_cli.solvers.base.control import Watch


@cython.cclass
class WatchedKernel(Kernel):
    def report_to(self, watch: Watch, *, operations: bool) -> None:
        """Tell `watch` of each phase and, with `operations`, of each single operation."""
        self._watch, self._has_watch, self.tells_operations = watch, True, operations

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def tell(self, event: cython.p_const_char, subject: cython.longlong) -> cython.void:
        """`subject` is the node or arc that the event is about. If the watcher raises an error, the kernel halts."""
        if self._has_watch and not self.halted:
            with cython.gil:
                self._call_watch(event.decode("ascii"), subject)

    def _call_watch(self, event: str, subject: int) -> None:
        try:
            self._watch(event, subject)
        except BaseException as interruption:
            self._interruption = interruption
            self.halted = True
