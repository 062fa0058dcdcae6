"""A race between engines, which bounds the loss from a wrong choice among them.

Each entrant has a clock, which its counted work advances. The one whose clock is behind runs, or on several cores the
few that are furthest behind, and the one that finishes at the earliest reading wins. A clock depends on nothing but its
own entrant's work, so the winner and its answer are the same on any number of cores.

The favourite runs in the caller's thread, and a race that it wins within its head start costs nothing more. Each other
entrant gets a thread when it joins, and waits for its turns inside `Control.spend`, so no engine needs to be resumable.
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

# A report takes the GIL, and an entrant that has lost stops only at its next one.
_NANOSECONDS_PER_REPORT = 3_000_000
# Each change of turn empties the caches, so turns lengthen as the race goes on: to this share of the clock.
_TURN = 1 / 16
# The factor by which an entrant's handicap grows when its stamina is spent.
_FATIGUE = 50


class Entrant(NamedTuple, Generic[Result]):
    """An engine in a race. Clocks read nominal nanoseconds.

    run: gets a control of its own. It withdraws by returning None, or by NotApplicableError or MemoryError.
    step: the nanoseconds that a step of its counted work takes.
    start: the reading at which it joins. It joins sooner only if all before it have withdrawn.
    handicap: its clock runs this many times too fast, which leaves it a smaller share of the time.
    stamina: once it has worked this many nanoseconds, it is not going to be quick, and its handicap grows.
    """

    name: str
    run: Callable[[Control], Result | None]
    step: float = 1
    start: float = 0
    handicap: float = 1
    stamina: float = math.inf


Recruit = Callable[[], Sequence[Entrant[Result]]]


class Win(NamedTuple, Generic[Result]):
    """`entrants` counts those that had joined by the finish."""

    name: str
    result: Result
    entrants: int


def race(entrants: Sequence[Entrant[Result]], control: Control, recruit: Recruit[Result] = tuple) -> Win[Result]:
    """The first entrant is the favourite. At least one must never return None.

    `recruit` is called when the head start is over, for further entrants whose choice is not worth making sooner.
    """
    return _Race(entrants, control, recruit).run()


class _OvertakenError(Exception):
    """Unwinds the entrant of a lane that can no longer win."""


class _Lane(Control):
    """An entrant's control. A race inside it passes on its nanoseconds, and takes one core so that they repeat."""

    def __init__(self, contest: "_Race[Any]", place: int) -> None:
        self.__dict__.update(contest.control.__dict__)
        self.contest, self.place, self.entrant = contest, place, contest.entrants[place]
        self.threads = 1
        self.work_per_report = int(_NANOSECONDS_PER_REPORT / self.entrant.step)
        self.clock = self.turn_ends = self.entrant.start
        self.worked = 0.0
        self.thread: threading.Thread | None = None
        self.gate: SimpleQueue[None] = SimpleQueue()

    def has_joined(self) -> bool:
        return self.place == 0 or self.thread is not None

    def reading(self) -> tuple[float, int]:
        return self.clock, self.place

    def check(self) -> None:
        self.contest.control.check()
        if self.reading() > self.contest.finish:
            raise _OvertakenError(self)

    def spend(self, work: int) -> None:
        nanoseconds = work * self.entrant.step
        self.contest.control.spend(int(nanoseconds))
        self.clock += nanoseconds * self.entrant.handicap * (_FATIGUE if self.worked > self.entrant.stamina else 1)
        self.worked += nanoseconds
        if self.clock > self.turn_ends:
            self.contest.take_turns(self)


class _Race(Generic[Result]):
    """What the threads share changes under `lock`. It and the gates are plain C objects, which Ctrl-C cannot jam."""

    def __init__(self, entrants: Sequence[Entrant[Result]], control: Control, recruit: Recruit[Result]) -> None:
        self.entrants, self.control, self.recruit = entrants, control, recruit
        self.lock = threading.Lock()
        # The earliest finish so far, as a reading, and its result.
        self.finish: tuple[float, int] = (math.inf, 0)
        self.result: Result | None = None
        self.refusals: dict[int, BaseException] = {}
        self.failure: BaseException | None = None
        self.lanes = [_Lane(self, 0)]
        self.running = self.lanes.copy()
        self.waiting: list[_Lane] = []

    def run(self) -> Win[Result]:
        favourite = self.lanes[0]
        favourite.turn_ends = min([entrant.start for entrant in self.entrants[1:]], default=math.inf)
        try:
            result = self._attempt(favourite)
            if len(self.lanes) == 1 and result is not None:
                return Win(favourite.entrant.name, result, 1)
            self._retire(favourite, result)
            while self.running and not self.failure:
                with suppress(Empty):  # on Windows, Ctrl-C is seen only between two waits
                    favourite.gate.get(timeout=0.1)
        except BaseException as failure:
            self._call_off(failure)
        finally:
            for lane in self.lanes:
                if lane.thread and lane.thread.is_alive():
                    lane.thread.join()
            # The lanes point back here, and the cycle would keep the problem's arrays alive.
            self.lanes = self.running = self.waiting = []
        if self.failure or self.result is None:
            raise self.failure or self.refusals[min(self.refusals)]
        clock, place = self.finish
        return Win(self.entrants[place].name, self.result, sum(entrant.start <= clock for entrant in self.entrants))

    def take_turns(self, lane: _Lane) -> None:
        with self.lock:
            lane.check()
            self.waiting.append(lane)
            self._give_up_core(lane)
        lane.gate.get()
        lane.turn_ends = lane.clock + max(_TURN * lane.clock, _NANOSECONDS_PER_REPORT)
        lane.check()

    def _give_up_core(self, leaving: _Lane) -> None:
        """Those furthest behind come first. One that has lost gets a turn too, in which to unwind."""
        self.running.remove(leaving)
        if len(self.lanes) == 1:
            self.entrants = [*self.entrants, *self.recruit()]
            self.lanes += [_Lane(self, place) for place in range(1, len(self.entrants))]
            self.waiting += self.lanes[1:]
        for lane in sorted(self.waiting, key=_Lane.reading):
            if len(self.running) >= self.control.threads:
                break
            is_due = lane.reading() < self.finish and (lane.clock <= leaving.clock or not self.running)
            if lane.has_joined():
                lane.gate.put(None)
            elif not (is_due and self._launch(lane)):
                continue
            self.waiting.remove(lane)
            self.running.append(lane)
        if not self.running:
            self.lanes[0].gate.put(None)

    def _launch(self, lane: _Lane) -> bool:
        lane.thread = threading.Thread(target=self._compete, args=(lane,), daemon=True)
        try:
            lane.thread.start()
        except RuntimeError:  # the system allows no more threads
            self.refusals[lane.place] = MemoryError()
            self.waiting.remove(lane)
        return lane in self.waiting

    def _compete(self, lane: _Lane) -> None:
        try:
            self._retire(lane, self._attempt(lane))
        except BaseException as failure:
            self._call_off(failure)

    def _attempt(self, lane: _Lane) -> Result | None:
        try:
            return lane.entrant.run(lane)
        except (NotApplicableError, MemoryError) as refusal:
            self.refusals[lane.place] = refusal.with_traceback(None)
        except _OvertakenError as overtaken:
            if overtaken.args[0] is not lane:  # of a race around this one
                raise
        return None

    def _retire(self, lane: _Lane, result: Result | None) -> None:
        with self.lock:
            if result is not None and lane.reading() < self.finish:
                self.finish, self.result = lane.reading(), result
            if not self.failure:
                self._give_up_core(lane)

    def _call_off(self, failure: BaseException) -> None:
        """Everyone has lost, and unwinds at once."""
        with self.lock:
            self.failure = self.failure or failure
            self.finish = (-math.inf, 0)
            for lane in self.lanes:
                lane.gate.put(None)
