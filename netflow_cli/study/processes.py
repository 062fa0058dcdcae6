"""Run trials on this machine, each in a process of its own."""

import json
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError
from netflow_cli.study import process_tree
from netflow_cli.study.programs import Program
from netflow_cli.study.run import OVERDUE
from netflow_cli.study.trials import VERDICTS, Row, Trial, cause_of_end, timestamp
from netflow_cli.terminal.messages import one_line

# -P keeps the user's own modules, in the current folder, from shadowing ours.
_COMMAND = (sys.executable, "-P", "-m", "netflow_cli.study.worker")
# A worker that is told to stop ends its own children first. One that is stuck is killed after this long.
_STOP_SECONDS = 1.0
# On Windows, Ctrl-C is seen only between two waits.
_WAIT_SECONDS = 0.1


def run_here(trials: Sequence[Trial], jobs: int) -> Generator[Row, None, None]:
    """The rows, as they finish. Closing the generator ends the runs in progress."""
    for program in {trial.solver for trial in trials if isinstance(trial.solver, Program)}:
        _require_command(program)
    supervisor, pool = Supervisor(), ThreadPoolExecutor(jobs)
    finished: queue.SimpleQueue[Future[Row]] = queue.SimpleQueue()
    try:
        for trial in trials:
            pool.submit(supervisor.run, trial).add_done_callback(finished.put)
        for _ in trials:
            yield _next_of(finished).result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        supervisor.stop()
        pool.shutdown()


def _next_of(finished: queue.SimpleQueue[Future[Row]]) -> Future[Row]:
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=_WAIT_SECONDS)


def _require_command(program: Program) -> None:
    word = program.command[0]
    if shutil.which(word) is None:
        is_path = bool(os.path.dirname(word))
        fault = "does not exist" if is_path else "is not on the PATH"
        if os.path.isfile(word):
            fault = "is not executable" if is_path else f"{fault}; for the file here, write ./{word}"
        raise InputError(f"--program {program.name}: {word} {fault}")


class Supervisor:
    def __init__(self) -> None:
        self._live: set[subprocess.Popen[bytes]] = set()
        self._stopped = False

    def stop(self) -> None:
        self._stopped = True
        processes, deadline = self._live.copy(), time.monotonic() + _STOP_SECONDS
        for process in processes:
            _close_input(process)
        for process in processes:
            try:
                process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                process_tree.kill_descendants(process.pid)
                process.kill()

    def run(self, trial: Trial) -> Row:
        """Run a trial in a new process. It returns a row even if that process crashes or is killed."""
        results: dict[str, Any] = {"started": timestamp()}
        with (
            tempfile.TemporaryDirectory(prefix="netflow-", ignore_cleanup_errors=True) as folder,
            tempfile.TemporaryFile() as reports,
            tempfile.TemporaryFile() as errors,
        ):
            code = self._execute(trial, Path(folder), reports, errors)
            reports.seek(0)
            for line in reports:
                with suppress(ValueError):
                    results |= json.loads(line)
            if code or "status" not in results:
                results |= _sudden_end(results, code, cause_of_end(code, errors))
        if "message" in results:
            results["message"] = one_line(" ".join(results["message"].splitlines()))
        return trial.row(**results, ended=timestamp())

    def _execute(self, trial: Trial, folder: Path, reports: IO[bytes], errors: IO[bytes]) -> int:
        request = pickle.dumps((trial, folder, time.perf_counter()))
        # The run gets its own session. A signal to the study, such as Ctrl-C, then does not reach it, and is not
        # recorded as its crash.
        with subprocess.Popen(
            _COMMAND, bufsize=0, stdin=subprocess.PIPE, stdout=reports, stderr=errors, **system.OWN_SESSION
        ) as process:
            assert process.stdin is not None
            with suppress(OSError):
                os.write(process.stdin.fileno(), request)
            self._live.add(process)
            if self._stopped:
                process.kill()
            process.wait()
            self._live.remove(process)
        system.kill_session(process.pid)
        return process.returncode


def _close_input(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin is not None
    process.stdin.close()


def _sudden_end(results: dict[str, Any], code: int, cause: str) -> dict[str, str]:
    if results.get("status") in VERDICTS and not results.get("verified"):
        ending = "ran out of time" if code == OVERDUE else f"ended with {cause}"
        return {"message": f"not verified: the check {ending}"}
    if "status" in results:
        return {}
    if code == OVERDUE:
        return {"status": "timeout", "message": "killed, as it did not stop at the time limit"}
    return {"status": "crashed", "message": cause}
