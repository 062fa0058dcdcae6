"""What the runs of algorithms and of programs share: reading, the alarm, verifying, and reports to the parent."""

import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from netflow_cli.commands.shared import read_problem
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.base.structures import watchdog
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.study.trials import Trial

# An algorithm stops itself within half a second of its limit. One that does not is killed this much later.
_GRACE_SECONDS = 1.0
# The time limit is meant for solving, so verification gets at least this long.
_LEAST_VERIFY_SECONDS = 60.0
# The exit code of a worker that its alarm has ended.
OVERDUE = 142


def alarm(seconds: float | None) -> None:
    """End the process soon after this time, wherever it is stuck. None cancels the alarm."""
    if seconds is None:
        watchdog.cancel_alarm()
    else:
        watchdog.exit_after(max(0, seconds) + _GRACE_SECONDS, b"", b"", OVERDUE)


class Run:
    """One trial in its own process. `folder` is for its temporary files; `start_time` is by time.perf_counter."""

    def __init__(self, trial: Trial, folder: Path, start_time: float) -> None:
        self.trial, self.conditions, self.folder, self.start_time = trial, trial.conditions, folder, start_time
        # Whatever a plug-in prints goes to standard error, and not among the reports.
        self._reports = os.fdopen(os.dup(1), "wb", buffering=0)
        os.dup2(2, 1)

    def make(self) -> None:
        raise NotImplementedError

    def check_memory(self) -> None:
        """End the run if it is over its memory limit. Another thread calls this many times a second."""

    def report(self, **results: Any) -> None:
        """Send some fields of the row to the parent process, as a line of JSON."""
        self._reports.write(json.dumps(results).encode() + b"\n")

    def read(self) -> Problem:
        instance = self.trial.instance
        path = str(instance.path.absolute())
        tables = {"arcs": path if instance.table else None, "nodes": instance.nodes and str(instance.nodes.absolute())}
        start = time.perf_counter()
        problem = read_problem(None if instance.table else path, self.conditions.flags | tables)
        self.read_seconds = round(time.perf_counter() - start, 6)
        self.report(problem=problem.kind, nodes=problem.node_count, arcs=problem.arc_count)
        return problem

    def check(self, verify: Callable[[Control], object]) -> None:
        """Call `verify`, and report the answer as verified unless it raises."""
        limit = self.conditions.time_limit and max(self.conditions.time_limit, _LEAST_VERIFY_SECONDS)
        alarm(limit)
        start = time.perf_counter()
        try:
            verify(Control(limit))
            self.report(verified=True, verify_seconds=round(time.perf_counter() - start, 6))
        except RejectedError as error:
            self.report(status="wrong", message=str(error))
        except (InputError, TimeLimitReachedError, MemoryError) as error:
            self.report(message=f"not verified: {str(error) or 'the check ran out of time or memory'}")
