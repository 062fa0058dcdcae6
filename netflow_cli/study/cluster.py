"""Run trials on a Dask cluster. Instances travel through the scheduler, so workers need no shared files."""

import asyncio
import logging
import tempfile
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import distributed

from netflow_cli import __version__
from netflow_cli.instances.errors import InputError
from netflow_cli.study.processes import Supervisor
from netflow_cli.study.trials import LOST, Instance, Row, Trial

Warn = Callable[[str], None]

_CONNECT_SECONDS = 10
# This many trials are submitted for each thread of a worker. That keeps it busy, and yet does not load every file into
# the cluster at once.
_BACKLOG = 2
# The intervals at which the study checks for new workers, and at which a run checks whether it was cancelled.
_POLL_SECONDS, _RUN_POLL_SECONDS = 2, 0.2
_SHUTDOWN_SECONDS = 1
_RESUME = "with -o, the same command resumes"
_LOST_RUN = f"{LOST}; it is made again when the study resumes"


def run_on_cluster(trials: Sequence[Trial], address: str, warn: Warn) -> Generator[Row, None, None]:
    """Yield each trial's row as it finishes.

    A failure of the cluster is not recorded as the result of a trial. It ends the study, which can then be resumed.
    """
    # Dask and the libraries under it log tracebacks for faults that are reported here in a line, even at exit.
    logging.disable()
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # What answers there may be anything but a scheduler.
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        _check_installations(client, warn)
        yield from _rows(client, deque(trials), warn)
    except InputError:
        raise
    except (Exception, asyncio.CancelledError) as error:  # A client that is cut off raises errors of many kinds.
        cut_off = CancelledError | asyncio.CancelledError | distributed.comm.CommClosedError
        if client.status != "running" or isinstance(error, cut_off):
            raise InputError(f"the scheduler at {address} was lost; {_RESUME}") from None
        reason = f"{type(error).__name__}: {error}".splitlines()[0]
        raise InputError(
            f"the cluster could not make a run ({reason}). Its scheduler and each worker need netflow {__version__}; "
            + _RESUME
        ) from None
    finally:
        with suppress(Exception, asyncio.CancelledError):
            client.close(_POLL_SECONDS)


def _check_installations(client: Any, warn: Warn) -> None:
    def version() -> str | None:  # A local function travels by value, so it runs where netflow is missing.
        try:
            return __import__("netflow_cli").__version__
        except (ImportError, AttributeError):
            return None

    if (on_scheduler := client.run_on_scheduler(version)) is None:
        raise InputError("netflow is not installed where the scheduler runs; it needs netflow too, as the workers do")
    if not client.nthreads():
        warn("the cluster has no workers yet; waiting for one")
        client.wait_for_workers(1)
    versions = client.run(version)
    if lacking := [worker for worker, found in versions.items() if found is None]:
        raise InputError(f"netflow is not installed on these workers: {', '.join(lacking)}")
    if others := {on_scheduler, *versions.values()} - {__version__}:
        warn(f"this is netflow {__version__}, but the cluster has {' and '.join(sorted(others))}")


def _rows(client: Any, waiting: deque[Trial], warn: Warn) -> Generator[Row, None, None]:
    remaining = Counter(trial.instance for trial in waiting)
    contents: dict[Instance, list[Any]] = {}
    running: dict[Any, Trial] = {}
    threads = 1
    while waiting or running:
        before, threads = threads, sum(client.nthreads().values())
        if before and not threads:
            warn("the cluster has lost all its workers; waiting for one")
        while waiting and len(running) < _BACKLOG * max(1, threads):
            trial = waiting.popleft()
            instance = trial.instance
            if instance not in contents:
                contents[instance] = [_upload(client, path) for path in (instance.path, instance.nodes) if path]
            running[client.submit(partial(_run_on_worker, trial), *contents[instance], pure=False)] = trial
        with client.as_current(), suppress(TimeoutError):
            distributed.wait(list(running), _POLL_SECONDS, return_when="FIRST_COMPLETED")
        for future in [each for each in running if each.done()]:
            trial = running.pop(future)
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield trial.row(status="crashed", message=_LOST_RUN)
            remaining[trial.instance] -= 1
            if not remaining[trial.instance]:
                del contents[trial.instance]


def _upload(client: Any, path: Path) -> Any:
    """Send a file to the cluster, as the result of a task.

    If the worker that holds it dies, Dask makes that result again. Data sent with `scatter` would be lost.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(bytes, content, pure=False)


def _run_on_worker(trial: Trial, content: bytes, nodes: bytes | None = None) -> Row:
    """Run one trial. Dask cannot stop a task, so this one ends its run if it is cancelled or the worker closes."""
    worker, supervisor = distributed.get_worker(), Supervisor()
    task = worker.state.tasks[worker.get_current_task()]

    def is_abandoned() -> bool:
        return task.state == "cancelled" or worker.status.name in ("closing", "closed", "failed")

    with tempfile.TemporaryDirectory(prefix="netflow-") as folder, ThreadPoolExecutor(1) as pool:
        instance = trial.instance._replace(path=_written(Path(folder, "instance"), trial.instance.path, content))
        if instance.nodes is not None and nodes is not None:
            instance = instance._replace(nodes=_written(Path(folder, "nodes"), instance.nodes, nodes))
        run = pool.submit(supervisor.run, trial._replace(instance=instance))
        while not (wait([run], _RUN_POLL_SECONDS).done or is_abandoned()):
            pass
        # A machine that shuts down may kill the run just before its worker. Wait for that, so that the solver is not
        # blamed.
        if run.done() and run.result().status == "crashed" and "signal" in (run.result().message or ""):
            time.sleep(_SHUTDOWN_SECONDS)
        if is_abandoned():
            supervisor.stop()
            return trial.row(status="crashed", message=_LOST_RUN)
        return run.result()


def _written(folder: Path, original: Path, content: bytes) -> Path:
    """Write the content under the original's name, since a program may tell the format from the name."""
    folder.mkdir()
    (folder / original.name).write_bytes(content)
    return folder / original.name
