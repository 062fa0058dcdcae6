"""A race within a portfolio of engines, which bounds the loss from a wrong choice among them.

Each engine has a clock, which its counted work advances. The one whose clock is behind runs, or on several cores the
few that are furthest behind, and the one that finishes at the earliest reading wins. A clock depends on nothing but its
own engine's work, so the winner and its answer are the same on any number of cores.

The first engine runs in the caller's thread, so a race that ends before a second one starts costs nothing extra. Each
other engine gets a thread when it starts, and waits for its turns inside `Control.spend`, so none has to be resumable.
"""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Generic, NamedTuple, TypeVar

from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.solvers.base.control import Control

Result = TypeVar("Result")

# A report takes the GIL, and an engine that has lost stops only at its next one.
_NANOSECONDS_PER_REPORT = 3_000_000
# Each change of turn empties the caches, so turns lengthen as the race goes on: to this share of the clock.
_TURN = 1 / 16
# An engine that has spent its budget keeps this part of its time share.
_SHARE_OVER_BUDGET = 1 / 50


class Scheduled(NamedTuple, Generic[Result]):
    """An engine of a portfolio, with its schedule. Clocks read nominal nanoseconds.

    run: gets a control of its own. It withdraws by returning None, or by NotApplicableError or MemoryError.
    step: the nanoseconds that a step of its counted work takes.
    delay: the reading at which it starts. It starts sooner only if all before it have withdrawn.
    time_share: the nanoseconds that it may work while the clocks advance by one.
    budget: once it has worked this many nanoseconds, it is not going to be quick, and its time share is cut.
    """

    name: str
    run: Callable[[Control], Result | None]
    step: float = 1
    delay: float = 0
    time_share: float = 1
    budget: float = math.inf


class Win(NamedTuple, Generic[Result]):
    """`started` counts the engines that had started by the finish."""

    name: str
    result: Result
    started: int


def race(portfolio: Sequence[Scheduled[Result]], control: Control) -> Win[Result]:
    """The first engine starts at once. At least one must never return None."""
    return _Race(portfolio, control).run()


class _LostError(Exception):
    """Unwinds an engine that can no longer win."""


class _Run(Control):
    """One engine's control. A race inside it passes on its nanoseconds, and takes one core so that they repeat."""

    def __init__(self, owner: "_Race[Any]", index: int) -> None:
        self.__dict__.update(owner.control.__dict__)
        self.owner, self.index, self.engine = owner, index, owner.portfolio[index]
        self.threads = 1
        self.work_per_report = int(_NANOSECONDS_PER_REPORT / self.engine.step)
        self.clock = self.turn_ends = self.engine.delay
        self.worked = 0.0
        self.thread: threading.Thread | None = None
        self.wake_ups: SimpleQueue[None] = SimpleQueue()

    def has_started(self) -> bool:
        return self.index == 0 or self.thread is not None

    def reading(self) -> tuple[float, int]:
        return self.clock, self.index

    def check(self) -> None:
        self.owner.control.check()
        if self.reading() > self.owner.finish:
            raise _LostError(self)

    def spend(self, work: int) -> None:
        nanoseconds = work * self.engine.step
        self.owner.control.spend(int(nanoseconds))
        share = self.engine.time_share * (_SHARE_OVER_BUDGET if self.worked > self.engine.budget else 1)
        self.clock += nanoseconds / share
        self.worked += nanoseconds
        if self.clock > self.turn_ends:
            self.owner.take_turns(self)


class _Race(Generic[Result]):
    """What the threads share changes under `lock`. It and the queues are plain C objects, which Ctrl-C cannot jam."""

    def __init__(self, portfolio: Sequence[Scheduled[Result]], control: Control) -> None:
        self.portfolio, self.control = portfolio, control
        self.lock = threading.Lock()
        # The earliest finish so far, as a reading, and its result.
        self.finish: tuple[float, int] = (math.inf, 0)
        self.result: Result | None = None
        self.refusals: dict[int, BaseException] = {}
        self.failure: BaseException | None = None
        self.runs = [_Run(self, 0)]
        self.running = self.runs.copy()
        self.waiting: list[_Run] = []

    def run(self) -> Win[Result]:
        first = self.runs[0]
        first.turn_ends = min([engine.delay for engine in self.portfolio[1:]], default=math.inf)
        try:
            result = self._attempt(first)
            if len(self.runs) == 1 and result is not None:
                return Win(first.engine.name, result, 1)
            self._retire(first, result)
            while self.running and not self.failure:
                with suppress(Empty):  # on Windows, Ctrl-C is seen only between two waits
                    first.wake_ups.get(timeout=0.1)
        except BaseException as failure:
            self._call_off(failure)
        finally:
            for run in self.runs:
                if run.thread and run.thread.is_alive():
                    run.thread.join()
            # The runs point back here, and the cycle would keep the problem's arrays alive.
            self.runs = self.running = self.waiting = []
        if self.failure or self.result is None:
            raise self.failure or self.refusals[min(self.refusals)]
        clock, index = self.finish
        return Win(self.portfolio[index].name, self.result, sum(engine.delay <= clock for engine in self.portfolio))

    def take_turns(self, run: _Run) -> None:
        with self.lock:
            run.check()
            self.waiting.append(run)
            self._give_up_core(run)
        run.wake_ups.get()
        run.turn_ends = run.clock + max(_TURN * run.clock, _NANOSECONDS_PER_REPORT)
        run.check()

    def _give_up_core(self, leaving: _Run) -> None:
        """Those furthest behind come first. One that has lost gets a turn too, in which to unwind."""
        self.running.remove(leaving)
        if len(self.runs) == 1:
            self.runs += [_Run(self, index) for index in range(1, len(self.portfolio))]
            self.waiting += self.runs[1:]
        for run in sorted(self.waiting, key=_Run.reading):
            if len(self.running) >= self.control.threads:
                break
            is_due = run.reading() < self.finish and (run.clock <= leaving.clock or not self.running)
            if run.has_started():
                run.wake_ups.put(None)
            elif not (is_due and self._launch(run)):
                continue
            self.waiting.remove(run)
            self.running.append(run)
        if not self.running:
            self.runs[0].wake_ups.put(None)

    def _launch(self, run: _Run) -> bool:
        run.thread = threading.Thread(target=self._compete, args=(run,), daemon=True)
        try:
            run.thread.start()
        except RuntimeError:  # the system allows no more threads
            self.refusals[run.index] = MemoryError()
            self.waiting.remove(run)
        return run in self.waiting

    def _compete(self, run: _Run) -> None:
        try:
            self._retire(run, self._attempt(run))
        except BaseException as failure:
            self._call_off(failure)

    def _attempt(self, run: _Run) -> Result | None:
        try:
            return run.engine.run(run)
        except (NotApplicableError, MemoryError) as refusal:
            self.refusals[run.index] = refusal.with_traceback(None)
        except _LostError as lost:
            if lost.args[0] is not run:  # of a race around this one
                raise
        return None

    def _retire(self, run: _Run, result: Result | None) -> None:
        with self.lock:
            if result is not None and run.reading() < self.finish:
                self.finish, self.result = run.reading(), result
            if not self.failure:
                self._give_up_core(run)

    def _call_off(self, failure: BaseException) -> None:
        """Every engine has lost, and unwinds at once."""
        with self.lock:
            self.failure = self.failure or failure
            self.finish = (-math.inf, 0)
            for run in self.runs:
                run.wake_ups.put(None)
