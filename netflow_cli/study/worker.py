"""The process of one trial. It reports to the parent after each stage, so that even a crash leaves a row.

The request comes pickled on standard input, which the parent then holds open. When that closes, the study is over and
the worker ends.
"""

import os
import pickle
import platform
import re
import sys
import threading
from contextlib import suppress
from pathlib import Path

import netflow_cli
from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError, NotApplicableError
from netflow_cli.solvers.base.algorithm import load
from netflow_cli.study.programs import Program
from netflow_cli.study.run import Run

# The interval between two checks of memory. A run can take some tens of megabytes more in that time.
_WATCH_SECONDS = 0.02


def machine() -> str:
    processor = platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text("utf-8", "replace")):
            processor = " ".join(found[1].split())
    return f"{platform.node()}: {processor}, {os.cpu_count()} cores, {platform.system()}"


def _watch(run: Run) -> None:
    while not system.wait_for_end_of_input(_WATCH_SECONDS if run.conditions.memory_limit_mb else None):
        run.check_memory()

    import shutil

    from netflow_cli.study import process_tree

    # With its folder gone, a run that has not yet started its program cannot do so.
    shutil.rmtree(run.folder, ignore_errors=True)
    process_tree.kill_descendants()
    system.reap_children()
    os._exit(1)


def main() -> None:
    trial, folder, start_time = pickle.load(sys.stdin.buffer)
    sys.set_int_max_str_digits(0)
    system.crash_quietly()
    system.adopt_orphans()
    if isinstance(trial.solver, Program):
        run = load("netflow_cli.study.program_run:ProgramRun")(trial, folder, start_time)
    else:
        run = load("netflow_cli.study.algorithm_run:AlgorithmRun")(trial, folder, start_time)
    run.report(version=netflow_cli.__version__, machine=machine())
    threading.Thread(target=_watch, args=(run,), daemon=True).start()
    try:
        run.make()
    except InputError as error:
        status = "not-applicable" if isinstance(error, NotApplicableError) else "bad-input"
        run.report(status=status, message=str(error).replace(str(trial.instance.path.absolute()), trial.instance.name))


if __name__ == "__main__":
    main()
