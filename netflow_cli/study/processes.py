"""Run trials on this machine, each in a process of its own."""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from netflow_cli.study.plan import VERDICTS, Row, Trial
from netflow_cli.terminal.messages import one_line

# -P keeps the user's own modules, in the current folder, from shadowing ours.
_COMMAND = (sys.executable, "-P", "-m", "netflow_cli.study.worker")
_MESSAGE_BYTES = 500


def run_here(trials: Sequence[Trial], jobs: int) -> Generator[Row, None, None]:
    """The rows, as they finish. Closing the generator kills the runs in progress."""
    supervisor, pool = Supervisor(), ThreadPoolExecutor(jobs)
    try:
        futures = [pool.submit(supervisor.run, trial, trial.instance.path) for trial in trials]
        for future in as_completed(futures):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        supervisor.stop()


class Supervisor:
    def __init__(self) -> None:
        self._live: set[subprocess.Popen[bytes]] = set()
        self._stopped = False

    def stop(self) -> None:
        self._stopped = True
        for process in self._live.copy():
            process.kill()

    def run(self, trial: Trial, path: Path) -> Row:
        """However the process ends, the outcome is a row."""
        results: dict[str, Any] = {"started": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")}
        request = pickle.dumps((str(path.absolute()), trial.instance.name, trial.algorithm, trial.conditions))
        with tempfile.TemporaryFile() as errors:
            code = self._converse(request, errors, results)
            if code or "status" not in results:
                results |= _sudden_end(results, code, _last_words(errors))
        if "message" in results:
            results["message"] = one_line(" ".join(results["message"].splitlines()))
        return trial.row(**results)

    def _converse(self, request: bytes, errors: IO[bytes], results: dict[str, Any]) -> int:
        # In a session of its own, a run is not hit by a signal to the study, and so is never recorded as crashed by it.
        pipe = subprocess.PIPE
        with subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, stderr=errors, start_new_session=True) as process:
            assert process.stdin is not None and process.stdout is not None
            self._live.add(process)
            if self._stopped:
                process.kill()
            with suppress(BrokenPipeError):
                os.write(process.stdin.fileno(), request)
            for line in process.stdout:
                with suppress(ValueError):
                    results |= json.loads(line)
            process.wait()
            self._live.remove(process)
        return process.returncode


def _sudden_end(results: dict[str, Any], code: int, last_words: str) -> dict[str, str]:
    cause = f"killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
    cause += f": {last_words}" if last_words else ""
    if results.get("status") in VERDICTS and not results.get("verified"):
        return {"message": f"not verified: the check ended with {cause}"}
    if "status" in results:
        return {}
    if code == -signal.SIGALRM:
        return {"status": "timeout", "message": "killed, as it did not stop at the time limit"}
    return {"status": "crashed", "message": cause}


def _last_words(errors: IO[bytes]) -> str:
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - _MESSAGE_BYTES))
    return errors.read().decode(errors="replace").strip().rpartition("\n")[2]
