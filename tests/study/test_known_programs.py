"""The programs that a study knows by name."""

import json
import shutil
from pathlib import Path

import pytest

from netflow_cli.instances.errors import InputError
from netflow_cli.study.programs import parse_programs
from tests.support.processes import needs_posix
from tests.support.text import netflow

FILES = {
    "large.min": "p min 2 2\nn 1 3\nn 2 -3\na 1 2 0 2 1234567890123\na 1 2 0 5 1234567890124\n",
    "infeasible.min": "p min 2 1\nn 1 3\nn 2 -3\na 1 2 0 1 7\n",
    "halves.min": "p min 2 1\nn 1 3\nn 2 -3\na 1 2 0 5 0.5\n",
    "unbounded.min": "p min 2 2\na 1 2 0 inf -7\na 2 1 0 inf 1\n",
    "a.max": "p max 2 1\nn 1 s\nn 2 t\na 1 2 7\n",
    "a.asn": "p asn 2 1\nn 1\na 1 2 7\n",
}
# A stand-in with the shape of cs2's output. Its flows are not in the order of the arcs.
CS2 = r"""#!/bin/sh
if grep -q 'a 1 2 0 1 7'; then printf '\nError 2\n' >&2; exit 2; fi
printf 'c time:  %15s     cost:  %15s\n' 0.00 3703703670370
printf 'c\ns 3703703670370\nf       1       2          1\nf       1       2          2\nc\n'
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def outcomes(program):
    result = netflow("bench", *FILES, "--program", program, "-o", "rows.jsonl")
    rows = [json.loads(line) for line in Path("rows.jsonl").read_text().splitlines()]
    assert result.exit_code == 0, rows
    assert rows[0]["solve_seconds"] is not None
    assert all(row["verified"] or row["status"] == "not-applicable" for row in rows), rows
    return [row["value"] or row["status"] for row in rows]


@pytest.mark.skipif(not shutil.which("dimacs-solver"), reason="needs LEMON's dimacs-solver")
def test_lemon():
    assert outcomes("lemon") == ["3703703670370", "infeasible", "not-applicable", "unbounded", "7", "not-applicable"]


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK's glpsol")
def test_glpsol():
    assert outcomes("glpsol --dual") == ["3703703670370", "infeasible", "1.5", "not-applicable", "7", "not-applicable"]


@needs_posix
def test_cs2_by_its_path_and_its_table_in_another_format():
    Path("cs2.exe").write_text(CS2)
    Path("cs2.exe").chmod(0o755)
    assert outcomes("./cs2.exe") == ["3703703670370", "infeasible", *["not-applicable"] * 4]
    again = netflow("bench", *FILES, "--program", "./cs2.exe", "-o", "rows.jsonl", "--format", "latex")
    assert "6 of 6" in again.stderr and r"File & Arcs & Answer & cs2 \\" in again.stdout
    assert "no solve time came from cs2" in again.stdout


def test_a_command_of_the_users_own_gets_nothing_built_in():
    (program,) = parse_programs(["lemon=dimacs-solver {}"], [])
    assert program.known is None and program.settings == "--program 'lemon=dimacs-solver {}'"


@pytest.mark.parametrize("text", ["cplex", "glpsol {}", ""])
def test_an_unknown_name_is_told_the_known_ones(text):
    with pytest.raises(InputError, match="lemon, dimacs-solver, glpsol, cs2"):
        parse_programs([text], [])
