"""Run trials on a Dask cluster. Instances travel through the scheduler, so workers need no shared files."""

import logging
import tempfile
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.study.plan import Instance, Row, Trial
from netflow_cli.study.processes import Supervisor

_CONNECT_SECONDS = 10
# Trials in flight for each thread of a worker: enough to keep it busy, without loading every file into the cluster.
_BACKLOG = 2
# How often to look for workers that have joined.
_POLL_SECONDS = 2


def run_on_cluster(trials: Sequence[Trial], address: str, warn: Callable[[str], None]) -> Generator[Row, None, None]:
    """The rows, as they finish. A fault of the cluster is no result of a trial: it ends the study, which can resume."""
    import distributed

    # Dask logs tracebacks for faults that are reported here in a line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            _check_workers(client, warn)
            yield from _rows(client, deque(trials))
        except Exception as error:  # A closed client raises errors of many kinds.
            if client.status == "running" and not isinstance(error, CancelledError | distributed.comm.CommClosedError):
                raise
            raise InputError(f"the scheduler at {address} was lost; with -o, the same command resumes") from None


def _check_workers(client: Any, warn: Callable[[str], None]) -> None:
    def has_netflow() -> bool:  # A local function travels by value, so it runs where netflow is missing.
        from importlib.util import find_spec

        return find_spec("netflow_cli") is not None

    if not client.nthreads():
        warn("the cluster has no workers yet; waiting for one")
        client.wait_for_workers(1)
    if lacking := [worker for worker, found in client.run(has_netflow).items() if not found]:
        raise InputError(f"netflow is not installed on these workers: {', '.join(lacking)}")


def _rows(client: Any, waiting: deque[Trial]) -> Generator[Row, None, None]:
    from distributed import KilledWorker, wait

    remaining = Counter(trial.instance for trial in waiting)
    contents: dict[Instance, Any] = {}
    running: dict[Any, Trial] = {}
    while waiting or running:
        room = _BACKLOG * max(1, sum(client.nthreads().values()))
        while waiting and len(running) < room:
            trial = waiting.popleft()
            if trial.instance not in contents:
                contents[trial.instance] = _upload(client, trial.instance.path)
            running[client.submit(partial(_run_on_worker, trial), contents[trial.instance], pure=False)] = trial
        try:
            with client.as_current():
                wait(list(running), _POLL_SECONDS, return_when="FIRST_COMPLETED")
        except TimeoutError:
            continue
        for future in [each for each in running if each.done()]:
            trial = running.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                yield trial.row(status="crashed", message="every worker that ran it died")
            remaining[trial.instance] -= 1
            if not remaining[trial.instance]:
                del contents[trial.instance]


def _upload(client: Any, path: Path) -> Any:
    """As the result of a task, a file outlives the worker that holds it. Scattered data would not."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(bytes, path.read_bytes(), pure=False)


def _run_on_worker(trial: Trial, content: bytes) -> Row:
    with tempfile.TemporaryDirectory(prefix="netflow-") as folder:
        path = Path(folder, "instance")
        path.write_bytes(content)
        return Supervisor().run(trial, path)
