"""Outside programs in a study: real solvers, and small ones that misbehave."""

import gzip
import hashlib
import json
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.support.processes import needs_posix
from tests.support.text import DEPOTS, INFEASIBLE, netflow

# tests/commands/test_systems.py has programs that run on every system.
pytestmark = needs_posix

LEMON = (
    *("--program", "lemon=dimacs-solver -long {}"),
    *("--pattern", r"lemon=(?:flow cost|flow value): (?P<value>\S+)|(?P<infeasible>not found)"),
    *("--pattern", r"lemon=^Run .* real: (?P<seconds>\S+)s"),
)
ONE_PATH = "p min 3 3\nn 1 4\nn 3 -4\na 1 2 0 9 1\na 2 3 0 9 1\na 1 3 0 9 5\n"
# Each of them notes the processes that it makes.
NOTE = "echo $! >> pids"
DAEMON = f"({'setsid' if shutil.which('setsid') else ''} sleep 100 & {NOTE})"
UNRULY = {
    "honest": (
        "echo Welcome; echo s 8; echo f 1 2 4; echo f 2 3 4; echo d 1 77; echo c stat solve_seconds 0",
        "optimal",
    ),
    "lies": ("echo s 7; echo f 1 2 4; echo f 2 3 4", "wrong"),
    "crashes": ("echo s 8; kill -SEGV $$", "crashed"),
    "fails": ("echo s 8; echo f 1 2 4; echo disk full >&2; exit 3", "crashed"),
    "mute": ("true", "crashed"),
    "floods": ("yes", "crashed"),
    "litters": (f"{DAEMON}; echo s 8", "optimal"),
    "hoards": (
        f"{sys.executable} -Sc 'import time; x = 2**27 * b\"x\"; time.sleep(100)' & {NOTE}; wait",
        "out-of-memory",
    ),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.min").write_text(ONE_PATH)


def shell(name, script):
    return "--program", f"{name}=sh -c {shlex.quote(script)}"


def bench(*words):
    result = netflow("bench", *words, "-o", "rows.jsonl")
    return result, [json.loads(line) for line in Path("rows.jsonl").read_text().splitlines()]


def survivors():
    pids = [int(word) for word in Path("pids").read_text().split()]
    assert pids
    return [pid for pid in pids if psutil.pid_exists(pid)]


@pytest.mark.skipif(not shutil.which("dimacs-solver"), reason="needs LEMON's dimacs-solver")
def test_lemon_gets_plain_files_and_is_timed_by_its_own_report():
    Path("set").mkdir()
    Path("set/packed.gz").write_bytes(gzip.compress(Path(DEPOTS).read_bytes()))
    Path("set/none.min").write_text(INFEASIBLE)
    Path("set/table.txt").write_text("tail,head,cost,node,supply\nOslo,Bergen,3,,\n,,,Oslo,5\n,,,Bergen,-5\n")
    result, rows = bench("set", *LEMON)
    assert [(row["status"], row["value"], row["verified"]) for row in rows] == [
        ("infeasible", None, True),
        ("optimal", "100", True),
        ("optimal", "15", True),
    ]
    assert all(0 < row["solve_seconds"] < row["process_seconds"] for row in rows)
    assert result.exit_code == 0 and "Seconds to solve" in result.stdout


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs glpsol")
def test_a_program_with_no_solve_time_makes_whole_processes_count():
    glpk = "--program", "glpk=glpsol --mincost {}", "--pattern", r"glpk=obj = +(\S+)"
    result, (ours, theirs) = bench(DEPOTS, "--algo", "simplex", *glpk)
    assert (theirs["value"], theirs["verified"], theirs["solve_seconds"]) == ("100", True, None)
    assert ours["process_seconds"] > ours["read_seconds"] + ours["solve_seconds"]
    assert "whole process" in result.stdout and f"{ours['process_seconds']:.4f}" in result.stdout


def test_each_misdeed_is_a_row_and_no_process_is_left():
    programs = [word for name, (script, _) in UNRULY.items() for word in shell(name, script)]
    result, rows = bench("a.min", *programs, "--memory-limit", "100M", "--jobs", 2)
    found = {row["algorithm"]: row for row in rows}
    assert {name: row["status"] for name, row in found.items()} == {name: each[1] for name, each in UNRULY.items()}
    assert result.exit_code == 1 and "lies is wrong on a.min" in result.stderr
    said = {
        "crashes": "signal",
        "fails": "3: disk full",
        "mute": "--pattern",
        "floods": "wrote over",
        "litters": "left",
    }
    assert all(words in found[name]["message"] for name, words in said.items())
    assert not survivors()


def test_a_program_that_hangs_is_killed_with_its_children():
    result, (row,) = bench("a.min", *shell("hangs", f"trap '' TERM; {DAEMON}; sleep 100"), "--time-limit", 0.5)
    assert row["status"] == "timeout" and "counts as the time limit, 0.5 s" in result.stdout
    assert not survivors()


@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_program_outlives_a_study_that_is_cut_short(ending):
    words = ["bench", "a.min", *shell("hangs", f"{DAEMON}; touch started; sleep 100"), "-o", "rows.jsonl"]
    with subprocess.Popen([sys.executable, "-m", "netflow_cli", *words], stderr=subprocess.DEVNULL) as study:
        while study.poll() is None and not Path("started").exists():
            time.sleep(0.01)
        study.send_signal(signal.Signals[ending])
    for _ in range(1000):
        if not survivors():
            break
        time.sleep(0.01)
    assert not survivors() and not Path("rows.jsonl").read_text()


def test_a_name_stays_text_and_without_braces_the_instance_is_standard_input():
    name = "-a b; touch hit $(touch hit).min"
    Path("a.min").rename(name)
    _, rows = bench(
        *("--program", """word=sh -c 'cp "$0" word; echo 8' {}"""),
        *shell("within", "cp {} within; echo 8"),
        *shell("piped", "cat > piped; echo 8"),
        f"./{name}",
    )
    assert [row["verified"] for row in rows] == [True] * 3 and not Path("hit").exists()
    assert {Path(each).read_text() for each in ("word", "within", "piped")} == {ONE_PATH}


def test_an_earlier_study_takes_in_programs_and_a_changed_command_runs_again():
    header = "file,algorithm,repeat,status,value,verified,solve_seconds,counts,settings,sha256,started\n"
    digest = hashlib.sha256(ONE_PATH.encode()).hexdigest()
    Path("old.csv").write_text(f"{header}a.min,gt,1,optimal,8,true,0.001,pushes=2,,{digest},2025-01-01T00:00:00Z\n")

    def names_after(script):
        assert netflow("bench", "a.min", "--algo", "gt", *shell("x", script), "-o", "old.csv").exit_code == 0
        return [line.split(",")[1] for line in Path("old.csv").read_text().splitlines()[1:]]

    assert names_after("echo s 8; echo c stat solve_seconds 0") == ["gt", "x"]
    assert names_after("echo s 8") == names_after("echo s 8") == ["gt", "x", "x", "gt"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--program", "echo {}"], "expected NAME=COMMAND"),
        (["--program", "x=echo 'a"], "no closing quotation"),
        (["--program", "x=no-such-solver {}"], "is not on the PATH"),
        (["--program", "x=./a.min"], "is not executable"),
        (["--program", "x=true", "--program", "x=false"], "two programs"),
        (["--program", "gt=true", "--algo", "gt"], "rename the program"),
        (["--program", "x=true", "--pattern", "y=(.*)"], "the NAME of a --program"),
        (["--program", "x=true", "--pattern", "x=("], "not a regular expression"),
        (["--program", "x=true", "--pattern", "x=(?P<cost>.*)"], "needs groups"),
    ],
)
def test_refusals(words, message):
    result = netflow("bench", "a.min", *words)
    assert result.exit_code == 2 and message in result.stderr
