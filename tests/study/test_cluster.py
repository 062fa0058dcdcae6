"""A study on a Dask cluster that listens on loopback alone, and whose worker cannot see the client's files."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.support.text import DEPOTS

# Dask finds its own address by aiming a socket at a public one. Here it is told, and held to loopback.
LOOPBACK_ONLY = """
import socket, sys

def guard(event, arguments):
    if event in ("socket.bind", "socket.connect") and arguments[0].family != socket.AF_UNIX:
        if arguments[1][0] not in ("127.0.0.1", "::1"):
            raise RuntimeError(f"{event} to {arguments[1]}")

sys.addaudithook(guard)
import distributed.comm.inproc
distributed.comm.inproc.get_ip = lambda: "127.0.0.1"
"""
CLUSTER = """
import asyncio
from distributed import Scheduler, Worker

async def serve():
    private = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=0, **private) as scheduler:
        async with Worker(scheduler.address, nthreads=2, local_directory=".", **private):
            print(scheduler.address, flush=True)
            await asyncio.to_thread(sys.stdin.read)

asyncio.run(serve())
"""
CLIENT = "from netflow_cli.main import main; main()"


@pytest.fixture
def scheduler(tmp_path):
    (tmp_path / "worker").mkdir()
    command = [sys.executable, "-c", LOOPBACK_ONLY + CLUSTER]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=tmp_path / "worker", stdin=pipe, stdout=pipe, text=True) as cluster:
        address = cluster.stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        yield address
        cluster.kill()


def test_the_files_travel_to_the_workers(scheduler, tmp_path):
    """The client names its files by relative paths, which lead nowhere from the worker's folder."""
    client = tmp_path / "client"
    client.mkdir()
    shutil.copy(DEPOTS, client / "a.min")
    (client / "b.min").write_text("p min 1 1\n")
    words = ["bench", ".", "--algo", "simplex", "--repeats", "3", "--scheduler", scheduler, "-o", "rows.jsonl"]
    subprocess.run([sys.executable, "-c", LOOPBACK_ONLY + CLIENT, *words], cwd=client, check=True)
    rows = [json.loads(line) for line in (client / "rows.jsonl").read_text().splitlines()]
    assert sorted((row["file"], row["repeat"], row["value"], row["verified"]) for row in rows) == [
        *(("a.min", repeat, "100", True) for repeat in (1, 2, 3)),
        *(("b.min", repeat, None, False) for repeat in (1, 2, 3)),
    ]
    assert all(row["message"].startswith("b.min:1:") for row in rows if row["file"] == "b.min")
