"""`netflow bench`, with real processes."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support.processes import WINDOWS, interruptible, press_ctrl_c
from tests.support.text import DEPOTS, INFEASIBLE, netflow

# Algorithms that misbehave, each in its own way. `gated` waits for a file, so that a test decides when it ends.
PLUG_IN = """
import os, time
from pathlib import Path
from netflow_cli.solvers.base.algorithm import Algorithm
from netflow_cli.solvers.mincost.simplex import solve

def lie(problem, control):
    print("noise on standard output")
    solution = solve(problem, control)
    solution.value -= 1
    return solution

def hoard(problem, control):
    held = b"x" * 200_000_000
    return held and solve(problem, control)

def ponder(problem, control):
    import ponderous
    return solve(problem, control)

def wait(problem, control):
    Path("waiting").touch()
    while not Path("gate").exists():
        time.sleep(0.01)
    return solve(problem, control)

liar = Algorithm("liar", ("min",), lie)
hog = Algorithm("hog", ("min",), hoard)
gated = Algorithm("gated", ("min",), wait)
late = Algorithm("late", ("min",), ponder)
aborts = Algorithm("aborts", ("min",), lambda problem, control: os.abort())
raises = Algorithm("raises", ("min",), lambda problem, control: 1 / 0)
"""
NAMES = ("liar", "hog", "gated", "late", "aborts", "raises")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEPOTS, "a.min")


@pytest.fixture
def start():
    """Starts `netflow bench` in a process that has the plug-in."""
    metadata = Path("site", "unruly-1.dist-info")
    metadata.mkdir(parents=True)
    Path("site", "unruly.py").write_text(PLUG_IN)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: unruly\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[netflow.solvers]\n" + "".join(f"{n} = unruly:{n}\n" for n in NAMES))
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, ["site", os.environ.get("PYTHONPATH")]))}
    command = [sys.executable, "-m", "netflow_cli", "bench", "-o", "rows.jsonl"]
    yield lambda words: interruptible(
        [*command, *words.split()], env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    Path("gate").touch()


def rows():
    return [json.loads(line) for line in Path("rows.jsonl").read_text().splitlines()]


def test_a_folder_is_run_verified_and_summed_up():
    Path("set/deep").mkdir(parents=True)
    shutil.move("a.min", "set/[red]a.min")
    Path("set/deep/none").write_text(INFEASIBLE)
    Path("set/cut.min").write_text("p min 2 2\na 1 2 0 1 1\n")
    Path("set/README").write_text("Not an instance.")
    result = netflow("bench", "set", "--algo", "gt  --alpha 4", "--jobs", 2, "-o", "rows.jsonl", "--plot", "plot.png")
    assert result.exit_code == 0
    solved, bad, infeasible = sorted(rows(), key=lambda row: row["file"])
    assert (solved["algorithm"], solved["value"], solved["verified"], solved["arcs"]) == (
        "gt --alpha 4",
        "100",
        True,
        9,
    )
    assert solved["counts"] and solved["solve_seconds"] > 0 and solved["peak_mb"] > 1 and solved["version"]
    assert (bad["status"], infeasible["status"], infeasible["verified"]) == ("bad-input", "infeasible", True)
    assert f"set{os.sep}cut.min:1:" in result.stderr
    assert f"set{os.sep}[red]a.min" in result.stdout and "2/3" in result.stdout
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_every_failure_is_a_row(start):
    names = ("aborts", "raises", "hog", "liar", "push-relabel", "simplex")
    study = start("a.min --jobs 2 --memory-limit 180M " + " ".join(f"--algo {name}" for name in names))
    _, errors = study.communicate()
    found = {row["algorithm"]: row for row in rows()}
    statuses = ["crashed", "crashed", "out-of-memory", "wrong", "not-applicable"]
    assert [found[name]["status"] for name in names[:-1]] == statuses
    assert (WINDOWS or "signal" in found["aborts"]["message"]) and "ZeroDivisionError" in found["raises"]["message"]
    assert study.returncode == 1 and "liar is wrong on a.min" in errors
    assert "push-relabel was not run on a.min: " in errors
    assert found["simplex"]["verified"]


def test_an_algorithm_that_ignores_the_limit_is_killed_and_tried_again_under_a_higher_one(start):
    start("a.min --algo gated --time-limit 0.05").communicate()
    Path("gate").touch()
    start("a.min --algo gated").communicate()
    assert [row["status"] for row in rows()] == ["timeout", "optimal"]


def test_a_plug_in_is_not_charged_for_its_imports(start):
    Path("site", "ponderous.py").write_text("import time; time.sleep(1)")
    start("a.min --algo late --time-limit 0.9").communicate()
    (row,) = rows()
    assert row["verified"] and row["process_seconds"] - row["solve_seconds"] > 1


def test_tables_of_arcs_and_nodes_are_an_instance_and_take_questions():
    Path("lanes.csv").write_text("from,to,cost\nplant,depot,1\ndepot,shop,2\n")
    for limit in (4, 5):
        Path("sites.csv").write_text(f"name,supply,capacity\nplant,9,\ndepot,,{limit}\nshop,-6,\n")
        assert (
            netflow("bench", "--arcs", "lanes.csv", "--nodes", "sites.csv", "--most", "-o", "rows.jsonl").exit_code == 0
        )
    assert [(row["value"], row["verified"], row["counts"]["delivered"]) for row in rows()] == [
        ("12", True, 4),
        ("15", True, 5),
    ]


@pytest.mark.parametrize(("end", "code"), [(subprocess.Popen.kill, 1 if WINDOWS else -9), (press_ctrl_c, 130)])
def test_a_study_killed_halfway_resumes_with_no_row_lost_or_doubled(start, end, code):
    words = "a.min --algo simplex --algo gated"
    study = start(words)
    while study.poll() is None and not (Path("waiting").exists() and rows()):
        time.sleep(0.01)
    end(study)
    study.communicate()
    assert study.returncode == code
    (first,) = rows()
    Path("gate").touch()
    assert "1 of 2 runs" in start(words).communicate()[1]
    assert rows()[0] == first
    assert [(row["algorithm"], row["status"]) for row in rows()] == [("simplex", "optimal"), ("gated", "optimal")]


def test_a_run_is_known_by_content_and_question_rather_than_by_path():
    def count_after(*words):
        assert netflow("bench", *words, "-o", "rows.csv").exit_code == 0
        return len(Path("rows.csv").read_text().splitlines()) - 1

    assert count_after("a.min", "./a.min") == 1
    assert count_after(Path("a.min").absolute()) == 1
    assert count_after("a.min", "--repeats", 2) == 2
    Path("a.min").write_text("p asn 2 1\nn 1\na 1 2 5\n")
    assert count_after("a.min") == 3
    assert count_after("a.min", "--partial") == 4
    assert ",optimal,0,true," in Path("rows.csv").read_text().splitlines()[-1]


def test_rows_can_go_to_standard_output():
    result = netflow("bench", "a.min", "-o", "-")
    assert json.loads(result.stdout)["value"] == "100" and "Totals" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["b.min"], "no such file or folder"),
        (["a.min", "--algo", "simplx"], "did you mean simplex"),
        (["a.min", "--algo", "gt --alpha 1"], "--alpha must be at least 2"),
        (["a.min", "--memory-limit", "lots"], "not a size"),
        (["a.min", "--time-limit", "nan"], "not a positive number"),
        (["a.min", "--plot", "plot.gif"], "end it with .svg"),
        (["a.min", "-o", "a.min"], "the study's own output"),
        (["a.min", "--scheduler", " "], "needs an address"),
    ],
)
def test_refusals(words, message):
    result = netflow("bench", *words)
    assert result.exit_code == 2 and message in result.stderr
