"""A study on a Dask cluster that listens on loopback alone, and whose worker cannot see the client's files."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.support.processes import needs_posix
from tests.support.text import DEPOTS

# Dask finds its own address by aiming a socket at a public one. Here it is told, and held to loopback.
LOOPBACK_ONLY = """
import socket, sys

def guard(event, arguments):
    if event in ("socket.bind", "socket.connect") and arguments[0].family != getattr(socket, "AF_UNIX", None):
        if arguments[1][0] not in ("127.0.0.1", "::1"):
            raise RuntimeError(f"{event} to {arguments[1]}")

sys.addaudithook(guard)
import distributed.comm.inproc
distributed.comm.inproc.get_ip = lambda: "127.0.0.1"
"""
# It obeys each line that it is given, and answers with its address.
CLUSTER = """
import asyncio
from distributed import Scheduler, Worker

async def serve():
    private = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    scheduler = await Scheduler(port=0, allowed_failures=0, **private)
    worker = await Worker(scheduler.address, nthreads=2, local_directory=".", **private)
    while order := (await asyncio.to_thread(sys.stdin.readline)).strip():
        if order == "lose netflow":
            sys.modules["netflow_cli"] = None
        if order == "lose the worker":
            await scheduler.remove_worker(worker.address, stimulus_id="test")
            await worker.finished()
            worker = await Worker(scheduler.address, nthreads=2, local_directory=".", **private)
        print(scheduler.address, flush=True)

asyncio.run(serve())
"""
CLIENT = "from netflow_cli.main import main; main()"
BARE = f'bare="{sys.executable}" -c print(100)'
# Its files are in the worker's folder.
HANGS = "hangs=sh -c 'echo $$ > new; mv new pid; exec sleep 100'"


class Cluster:
    def __init__(self, process):
        self.process = process

    def order(self, words):
        print(words, file=self.process.stdin, flush=True)
        address = self.process.stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        return address

    def bench(self, *words):
        words = ["bench", *words, "--scheduler", self.order("wait"), "-o", "rows.jsonl"]
        return subprocess.Popen(
            [sys.executable, "-c", LOOPBACK_ONLY + CLIENT, *words], stderr=subprocess.PIPE, text=True
        )


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    shutil.copy(DEPOTS, "a.min")
    Path("worker").mkdir()
    command, pipe = [sys.executable, "-c", LOOPBACK_ONLY + CLUSTER], subprocess.PIPE
    with subprocess.Popen(command, cwd="worker", stdin=pipe, stdout=pipe, text=True) as process:
        yield Cluster(process)
        process.kill()


def rows():
    return [json.loads(line) for line in Path("rows.jsonl").read_text().splitlines()]


def pid_of_the_program(study):
    while not Path("worker/pid").exists():
        assert study.poll() is None, study.stderr.read()
        time.sleep(0.01)
    return int(Path("worker/pid").read_text())


def ends(pid):
    for _ in range(1000):
        if not psutil.pid_exists(pid):
            return True
        time.sleep(0.01)
    return False


def test_files_travel_to_the_workers_and_the_scheduler_needs_netflow(cluster):
    """The client names its files by relative paths, which lead nowhere from the worker's folder."""
    Path("b.min").write_text("p min 1 1\n")
    cluster.bench("a.min", "b.min", "--algo", "simplex", "--program", BARE).communicate()
    assert sorted((row["file"], row["algorithm"], row["value"], row["verified"]) for row in rows()) == [
        *(("a.min", name, "100", True) for name in ("bare", "simplex")),
        *(("b.min", name, None, False) for name in ("bare", "simplex")),
    ]
    assert all(row["message"].startswith("b.min:1:") for row in rows() if row["file"] == "b.min")

    cluster.order("lose netflow")
    study = cluster.bench("a.min")
    errors = study.communicate()[1]
    assert errors.count("\n") == 1 and "where the scheduler runs" in errors, errors
    assert study.returncode == 2


@needs_posix
def test_a_run_lost_with_its_worker_is_made_again_and_a_lost_scheduler_is_one_line(cluster):
    study = cluster.bench("a.min", "--program", HANGS)
    pid = pid_of_the_program(study)
    cluster.order("lose the worker")
    assert "made again when the study resumes" in study.communicate()[1] and ends(pid)
    assert [row["status"] for row in rows()] == ["crashed"]

    Path("worker/pid").unlink()
    study = cluster.bench("a.min", "--program", HANGS)
    pid = pid_of_the_program(study)
    cluster.process.kill()
    errors = study.communicate()[1]
    assert errors.count("\n") == 1 and "was lost" in errors, errors
    assert study.returncode == 2 and ends(pid)
