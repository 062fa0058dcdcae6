"""Run an outside program once, within limits that cover its children. Nothing that it started is left running."""

import os
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Literal, NamedTuple

import psutil

from netflow_cli.instances import system
from netflow_cli.study import process_tree

Limit = Literal["time", "memory", "output"]

# A program's memory is sampled often at first, so that a short run is measured too, and then at the longer interval.
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.002, 0.02
# To find the descendants, every process of the machine must be read. That may take this share of one core.
_SEARCH_SHARE = 0.05
_CHUNK_BYTES = 1 << 16
# The pipes close when the last process ends. If a process cannot be killed, the run waits only this long for them.
_DRAIN_SECONDS = 2.0


class Limits(NamedTuple):
    seconds: float
    megabytes: float
    output_bytes: int


class Ending(NamedTuple):
    """How a program ended. `code` is as Popen gives it, and `left_running` counts the processes that outlived it."""

    code: int
    seconds: float
    peak_mb: float
    exceeded: Limit | None
    left_running: int


def execute(words: list[str], source: Path | None, output: Path, errors: Path, limits: Limits) -> Ending:
    """Run the command `words`, with `source` as its standard input. Raises OSError if it cannot be started.

    All children of the calling process are taken to belong to the program. The caller must have called
    `system.adopt_orphans`.
    """
    with ExitStack() as stack:
        given = stack.enter_context(open(source or os.devnull, "rb"))
        sinks = [stack.enter_context(path.open("wb")) for path in (output, errors)]
        try:
            return _Execution(words, given, sinks, limits).follow()
        finally:
            process_tree.kill_descendants()
            system.reap_children()


class _Execution:
    """A running program. Its output is copied through pipes, because opening /dev/stdout would truncate a file."""

    def __init__(self, words: list[str], source: IO[bytes], sinks: Sequence[IO[bytes]], limits: Limits) -> None:
        self.limits, self.peak_mb, self.largest = limits, 0.0, 0
        self.written = dict.fromkeys(sinks, 0)
        self.members: list[psutil.Process] = []
        self.next_search = 0.0
        self.start = time.perf_counter()
        # The program gets its own process group, so that a script that signals its whole group does not reach netflow.
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(words, stdin=source, stdout=pipe, stderr=pipe, **system.OWN_GROUP)
        self.waiter = threading.Thread(target=self._wait)
        pairs = zip((self.process.stdout, self.process.stderr), sinks)
        self.copiers = [threading.Thread(target=self._copy, args=pair, daemon=True) for pair in pairs]
        self.failure: OSError | None = None
        for thread in (self.waiter, *self.copiers):
            thread.start()

    def follow(self) -> Ending:
        pause, exceeded = _FIRST_PAUSE_SECONDS, None
        while self.waiter.is_alive() and not (exceeded := self._exceeded(time.perf_counter() - self.start)):
            if self.failure:
                break
            self._sample_memory()
            self.waiter.join(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
        left_running = process_tree.kill_descendants()
        self.waiter.join()
        for copier in self.copiers:
            copier.join(_DRAIN_SECONDS)
        if self.failure:
            raise self.failure
        # The system's own peak also covers the moments between two samples.
        self.peak_mb = max(self.peak_mb, self.largest / 1e6)
        exceeded = exceeded or self._exceeded(self.seconds)
        return Ending(self.process.returncode, self.seconds, self.peak_mb, exceeded, 0 if exceeded else left_running)

    def _wait(self) -> None:
        """Wait for the program in a separate thread, so that the clock is read as soon as it ends."""
        with suppress(ChildProcessError):
            self.largest = system.wait_for(self.process)
            self.seconds = time.perf_counter() - self.start

    def _copy(self, pipe: IO[bytes], sink: IO[bytes]) -> None:
        try:
            while self.written[sink] <= self.limits.output_bytes and (chunk := os.read(pipe.fileno(), _CHUNK_BYTES)):
                self.written[sink] += sink.write(chunk)
        except OSError as error:
            self.failure = error
        except ValueError:  # the run is over, and the file is closed
            pass

    def _exceeded(self, seconds: float) -> Limit | None:
        if self.peak_mb > self.limits.megabytes:
            return "memory"
        if sum(self.written.values()) > self.limits.output_bytes:
            return "output"
        return "time" if seconds > self.limits.seconds else None

    def _sample_memory(self) -> None:
        if time.monotonic() >= self.next_search:
            before = time.thread_time()
            self.members = process_tree.descendants()
            self.next_search = time.monotonic() + (time.thread_time() - before) / _SEARCH_SHARE
        self.peak_mb = max(self.peak_mb, process_tree.resident_megabytes(self.members))
