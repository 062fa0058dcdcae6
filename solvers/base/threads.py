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


def side_by_side(jobs: Sequence[Callable[[Control], Result]], control: Control) -> list[Result]:
    """The result of each job. Jobs start in order, and the first failure, or Ctrl-C, stops them all."""
    if control.threads == 1 or len(jobs) < 2:
        return [job(control) for job in jobs]
    shared = copy.copy(control)
    shared.threads = 1
    waiting = deque(enumerate(jobs))
    results: dict[int, Result] = {}
    failures: list[BaseException] = []

    def work() -> None:
        try:
            while not failures:
                try:
                    number, job = waiting.popleft()
                except IndexError:
                    return
                results[number] = job(shared)
        except BaseException as failure:
            failures.append(failure)
            shared.deadline = -math.inf

    workers = [threading.Thread(target=work, daemon=True) for _ in range(min(control.threads, len(jobs)) - 1)]
    try:
        with suppress(RuntimeError):  # the system allows no more threads
            for worker in workers:
                worker.start()
        work()
        for worker in filter(threading.Thread.is_alive, workers):
            worker.join()
    finally:
        shared.deadline = -math.inf
    if failures:
        raise failures[0]
    return [results[number] for number in range(len(jobs))]
