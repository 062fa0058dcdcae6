"""What only a process of its own can show: signals, pipes, limits and the terminal."""

import os
import subprocess
import sys

import pytest

from netflow_cli import __version__
from tests.support.processes import interruptible, needs_posix, press_ctrl_c
from tests.support.text import DEPOTS

NETFLOW = [sys.executable, "-m", "netflow_cli"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
# Runs netflow with a step that says it has begun, and then stays for ever in one call that never looks at signals.
STUCK = """
import collections, itertools, sys
from netflow_cli.main import main
from netflow_cli.parsers.solutions.solution_writer import WRITERS
from netflow_cli.solvers import dispatch

def stuck(*args, **options):
    print("stuck", file=sys.stderr, flush=True)
    collections.deque(itertools.repeat(0), 0)

if "-o" in sys.argv:
    WRITERS["dimacs"] = stuck
else:
    dispatch.solve = stuck
main()
"""
# Only a hang should reach this.
PATIENCE = 60


def start(*args):
    return interruptible(args, **PIPES)


def finish(process):
    try:
        process.wait(PATIENCE)
    finally:
        process.kill()
    with process:
        return process.returncode, process.stdout.read().decode(), process.stderr.read().decode()


@pytest.mark.parametrize(
    ("end", "code", "message"),
    [
        (press_ctrl_c, 130, "netflow: interrupted\n"),
        pytest.param(subprocess.Popen.terminate, -15, "", marks=needs_posix),
    ],
)
def test_a_signal_ends_any_call_and_leaves_no_draft(end, code, message, tmp_path):
    (folder := tmp_path / "Łódź").mkdir()
    process = start(sys.executable, "-c", STUCK, "solve", DEPOTS, "-o", folder / "flow")
    assert process.stderr.readline().strip() == b"stuck"
    end(process)
    assert finish(process) == (code, "", message)
    assert os.listdir(folder) == []


@pytest.mark.parametrize("command", [(sys.executable, "-c", STUCK, "solve", DEPOTS), (*NETFLOW, "solve")])
def test_the_time_limit_ends_any_call_and_any_wait_for_input(command):
    code, output, errors = finish(start(*command, "--time-limit", 0.1))
    assert (code, output.splitlines()[1]) == (5, "s unknown")
    assert errors.endswith("the time limit was reached\n")


def test_a_closed_pipe_ends_quietly():
    process = start(*NETFLOW, "solve")
    process.stdout.close()
    process.stdout = None  # or Windows's `communicate` would read it
    assert process.communicate(b"p min 50000 0", PATIENCE)[1] == b""


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /dev/full")
def test_limits_of_the_machine_get_one_line():
    import resource

    def cap_memory():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))

    capped = subprocess.run([*NETFLOW, "solve"], input=b"p min 200000000 1", capture_output=True, preexec_fn=cap_memory)
    assert capped.returncode == 2 and b"12.8 GB of memory" in capped.stderr
    with open("/dev/full", "wb") as full:
        failed = subprocess.run([*NETFLOW, "solve", DEPOTS], stdout=full, stderr=subprocess.PIPE)
    assert (failed.returncode, failed.stderr) == (1, b"netflow: cannot write the output: No space left on device\n")


@needs_posix
def test_a_terminal_gets_the_summary():
    import pty

    ours, theirs = pty.openpty()
    subprocess.run([*NETFLOW, "solve", DEPOTS], stdout=theirs, check=True)
    assert b"optimal 100" in os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)


def test_a_solve_into_a_pipe_loads_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *NETFLOW[1:], "solve", DEPOTS], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "numpy" in loaded and not loaded & {"rich", "scipy", "importlib.metadata", "json", "csv"}


def test_version():
    assert subprocess.check_output([*NETFLOW, "--version"], text=True) == f"netflow {__version__}\n"
