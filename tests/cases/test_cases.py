"""Small files with known answers. A row of expected.tsv is a file, options, and a value (~ for a float) or a verdict
with a pattern for its message."""

import re
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

from netflow_cli.main import cli

HERE = Path(__file__).parent
ROWS = [line.split("\t") for line in (HERE / "expected.tsv").read_text().splitlines() if not line.startswith("#")]
EXIT_CODES = {"refused": 2, "infeasible": 3, "unbounded": 4}


@pytest.mark.parametrize(("name", "options", "expected"), ROWS, ids=[f"{row[0]} {row[1]}".strip() for row in ROWS])
def test_known_answer(name, options, expected):
    path, (answer, _, pattern) = str(HERE / name), expected.partition(":")
    solved = CliRunner().invoke(cli, ["solve", path, *options.split()], catch_exceptions=False)
    assert solved.exit_code == EXIT_CODES.get(answer, 0), solved.stderr
    assert re.search(pattern, solved.stderr.replace(path, ""), re.IGNORECASE)
    if answer == "refused":
        assert solved.stdout == ""
        return
    (value,) = re.findall(r"^s (\S+)$", solved.stdout, re.MULTILINE)
    if answer.startswith("~"):
        assert Fraction(value) == pytest.approx(float(answer[1:]), rel=1e-9)
    else:
        assert value == answer
    questions = re.sub(r"--algo \S+|--exact", "", options).split()
    verified = CliRunner().invoke(cli, ["verify", path, "-", *questions], solved.stdout, catch_exceptions=False)
    assert verified.exit_code == 0, verified.stderr


def test_every_file_has_a_row():
    files = {path.name for path in HERE.iterdir() if path.suffix not in ("", ".py", ".tsv")}
    assert files == {row[0] for row in ROWS}
