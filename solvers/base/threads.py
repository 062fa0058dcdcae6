"""Run independent jobs on the threads that the control allows."""

import copy
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from netflow_cli.solvers.base.control import Control

Result = TypeVar("Result")


def side_by_side(
    jobs: Sequence[Callable[[Control], Result]],
    control: Control,
    is_last: Callable[[Result], bool] = lambda _result: False,
) -> list[Result]:
    """The results of the jobs in order, up to and including the first one for which `is_last` holds.

    The list is the same on any number of threads. Jobs start in order. The first failure, or Ctrl-C, stops them all.
    """
    results: dict[int, Result] = {}
    if control.threads == 1 or len(jobs) < 2:
        for number, job in enumerate(jobs):
            results[number] = job(control)
            if is_last(results[number]):
                break
        return list(results.values())
    controls = [copy.copy(control) for _ in jobs]
    waiting = deque(enumerate(jobs))
    # The results of the jobs numbered min(ends) or higher are not needed.
    ends = [len(jobs)]
    failures: list[BaseException] = []

    def stop_from(number: int) -> None:
        ends.append(number)
        waiting.clear()
        for each in controls[number:]:
            each.deadline = -math.inf

    def work() -> None:
        while True:
            try:
                number, job = waiting.popleft()
            except IndexError:
                return
            try:
                controls[number].threads = 1
                results[number] = job(controls[number])
                if is_last(results[number]):
                    stop_from(number + 1)
            except BaseException as failure:
                if number < min(ends) or not isinstance(failure, Exception):
                    failures.append(failure)
                    stop_from(0)

    workers = [threading.Thread(target=work, daemon=True) for _ in range(min(control.threads, len(jobs)) - 1)]
    try:
        with suppress(RuntimeError):  # the system allows no more threads
            for worker in workers:
                worker.start()
        work()
        for worker in filter(threading.Thread.is_alive, workers):
            worker.join()
        count = min(ends)
    finally:
        stop_from(0)
    if failures:
        raise failures[0]
    return [results[number] for number in range(count)]
