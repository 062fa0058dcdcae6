"""What each system does in its own way: names, pipes, locks, and the programs of a study."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import netflow_cli as nf
from netflow_cli.instances import system
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.matrices.kernels.simplex import MatrixSimplex
from tests.support.processes import WINDOWS, interruptible, press_ctrl_c
from tests.support.text import DEPOTS, netflow

NETFLOW = [sys.executable, "-m", "netflow_cli"]
# A child that outlives its parent, and whose process id is noted.
CHILD = """
import pathlib, subprocess, sys, time
child = subprocess.Popen([sys.executable, "-Sc", "import time; time.sleep(100)"])
pathlib.Path("new").write_text(str(child.pid))
pathlib.Path("new").rename("pid")
"""
PROGRAMS = {
    "reads": ("import sys; assert 'p min' in open(sys.argv[1]).read(); print('s 100')", "optimal"),
    "lies": ("print('s 99')", "wrong"),
    "fails": ("import sys; sys.exit('disk full')", "crashed"),
    "litters": (CHILD + "print('s 100')", "optimal"),
    "hoards": ("import time; held = 2**28 * b'x'; time.sleep(100)", "out-of-memory"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUTF8", raising=False)
    shutil.copy(DEPOTS, "a.min")


def program(name, script):
    Path(f"{name}.py").write_text(script)
    return "--program", f'{name}="{sys.executable}" -S "{Path(f"{name}.py").absolute()}" {{}}'


def rows():
    return {row["algorithm"]: row for row in map(json.loads, Path("rows.jsonl").read_bytes().splitlines())}


def child_ends():
    pid = int(Path("pid").read_text())
    for _ in range(1000):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.01)
    return False


@pytest.mark.parametrize("dtype", [np.longlong, np.ulonglong, np.long, np.ulong, np.intc, np.uintc, np.intp])
def test_every_name_of_an_integer_type_is_read(dtype):
    assert nf.solve(nf.Assignment.from_matrix(np.array([[4, 1], [2, 9]], dtype))).value == 3


@pytest.mark.parametrize("dtype", [np.float16, np.complex64, np.dtype(np.int32).newbyteorder()])
def test_a_kernel_refuses_a_dtype_that_it_cannot_read(dtype):
    with pytest.raises(TypeError, match="cannot read a matrix"):
        MatrixSimplex(np.ones((2, 2), dtype), False, np.ones((5, 1), np.uint64), (2, 2), False, Control())


def test_names_with_accents_pass_through_files_and_pipes():
    Path("Łódź é.csv").write_text("from,to,cost,node,supply\nŁódź,Århus,3,,\n,,,Łódź,5\n,,,Århus,-5\n", "utf-8")
    subprocess.run([*NETFLOW, "solve", "Łódź é.csv", "--format", "csv", "-o", "Århus 東.csv"], check=True)
    assert "Łódź,Århus" in Path("Århus 東.csv").read_text("utf-8")
    piped = subprocess.run(
        [*NETFLOW, "solve", "--format", "table"], input=Path("Łódź é.csv").read_bytes(), capture_output=True
    )
    assert "Łódź" in piped.stdout.decode()
    assert (
        "東.min: cannot be read" in subprocess.run([*NETFLOW, "solve", "東.min"], capture_output=True).stderr.decode()
    )


def test_output_can_go_to_the_null_device():
    assert netflow("solve", "a.min", "-o", os.devnull).exit_code == 0
    assert os.listdir() == ["a.min"]


def test_an_input_is_not_replaced_under_another_case():
    ignores_case = Path("A.MIN").exists()
    assert netflow("solve", "a.min", "-o", "A.MIN").exit_code == (2 if ignores_case else 0)
    assert Path("a.min").read_bytes() == Path(DEPOTS).read_bytes()


@pytest.mark.skipif(not WINDOWS, reason="only Windows keeps an open file from being replaced")
def test_a_file_that_another_program_holds_is_named_before_the_solve():
    import _winapi

    Path("plan.csv").write_text("kept")
    handle = _winapi.CreateFile("plan.csv", _winapi.GENERIC_READ, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
    result = netflow("solve", "a.min", "--format", "csv", "-o", "plan.csv")
    _winapi.CloseHandle(handle)
    assert result.exit_code == 1 and "another program has it open" in result.stderr


def test_a_lock_keeps_out_a_second_writer_but_no_reader():
    with open("a.min", "a+b") as first, open("a.min", "a+b") as second:
        assert system.try_lock(first) and not system.try_lock(second)
        assert b"p min" in Path("a.min").read_bytes()


def test_a_backslash_in_a_command_is_kept_on_windows():
    words = system.split_command(r"""C:\bin\solve "a b" 'c "d"' #e""")
    assert words == [r"C:\bin\solve" if WINDOWS else "C:binsolve", "a b", 'c "d"', "#e"]


def test_each_misdeed_of_a_program_is_a_row_and_no_process_is_left():
    words = [word for name, (script, _) in PROGRAMS.items() for word in program(name, script)]
    netflow("bench", "a.min", *words, "--memory-limit", "200M", "-o", "rows.jsonl")
    assert {name: row["status"] for name, row in rows().items()} == {name: each[1] for name, each in PROGRAMS.items()}
    assert "1: disk full" in rows()["fails"]["message"] and "left running" in rows()["litters"]["message"]
    assert child_ends()


def test_a_program_that_hangs_is_killed():
    netflow("bench", "a.min", *program("hangs", "while True: pass"), "--time-limit", 0.2, "-o", "rows.jsonl")
    assert rows()["hangs"]["status"] == "timeout"


@pytest.mark.parametrize("end", [press_ctrl_c, subprocess.Popen.kill])
def test_no_program_outlives_its_study(end):
    words = ["bench", "a.min", *program("hangs", CHILD + "time.sleep(100)"), "-o", "rows.jsonl"]
    with interruptible([*NETFLOW, *words], stderr=subprocess.DEVNULL) as study:
        while study.poll() is None and not Path("pid").exists():
            time.sleep(0.01)
        end(study)
    assert child_ends() and not rows()
