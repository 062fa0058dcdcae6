"""The plug-in of the manual, installed as a package of its own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "instances" / "samples"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python beside the files that an installer would leave: the plug-in, and an entry that cannot load."""
    site = tmp_path_factory.mktemp("site")
    manual = (ROOT / "docs" / "reference" / "writing-a-solver.md").read_text("utf-8")
    (site / "lp_flow.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    metadata = site / "lp_flow-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: lp-flow\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[netflow.solvers]\nlp = lp_flow:ALGORITHM\nlost = lp_flow:MISSING\n")
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))}
    return lambda *words: subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)


def test_its_algorithm_and_flag_work_on_the_command_line(python):
    result = python("-m", "netflow_cli", "solve", SAMPLES / "pipeline.max", "--algo", "lp", "--no-presolve")
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("c algorithm lp\ns 20\n")
    assert int(re.search(r"c stat iterations (\d+)", result.stdout)[1]) > 0
    assert "lp_flow:MISSING is ignored" in result.stderr


def test_it_is_listed_with_its_flag(python):
    listing = python("-m", "netflow_cli", "algos").stdout
    assert "HiGHS" in listing and "--no-presolve" in listing


def test_it_gets_its_option_from_python(python):
    script = """
import netflow_cli as nf
problem = nf.MinCostFlow(tail=[0, 0, 1], head=[1, 2, 2], cost=[1, 3, 1], capacity=[2, 9, 9], supply=[3, 0, -3])
for presolve in (True, False):
    solution = nf.solve(problem, "lp", presolve=presolve)
    nf.verify(problem, solution)
    print(solution.value, solution.stats["iterations"] > 0)
"""
    assert python("-c", script).stdout == "7 False\n7 True\n"
