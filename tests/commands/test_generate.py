"""`netflow generate`."""

import shlex

import pytest

from netflow_cli.instances.generators import FAMILIES
from tests.support.families import VARIANTS
from tests.support.text import netflow


def comment_of(text):
    return " ".join(line[2:] for line in text.splitlines() if line.startswith("c "))


@pytest.mark.parametrize(("family", "choices"), VARIANTS)
def test_it_is_solved_and_verified_and_its_comment_makes_it_again(family, choices, tmp_path):
    flags = [word for name, choice in choices.items() for word in (f"--{name}", choice)]
    path = tmp_path / "instance"
    assert netflow("generate", family, "--nodes", 64, "--seed", 5, *flags, "-o", path).exit_code == 0
    text = path.read_text()
    solved = netflow("solve", stdin=text)
    assert solved.exit_code == 0
    assert netflow("verify", path, "-", stdin=solved.stdout).exit_code == 0
    assert netflow(*comment_of(text).split()[1:]).stdout == text


@pytest.mark.parametrize("family", FAMILIES)
def test_the_examples_in_the_help_run(family):
    examples = netflow("generate", family, "--help").stdout.partition("Examples:")[2].strip().splitlines()
    assert examples
    for example in examples:
        assert netflow(*shlex.split(example)[1:], "--nodes", 64).exit_code == 0


def test_netgen_takes_its_fifteen_parameters_in_order():
    line = netflow("generate", "netgen", "--parameters", "9 1 40 3 4 200 -5 50 700 1 2 30 80 10 99", "--arcs", "3e2")
    assert "\np min 40 300\n" in line.stdout
    assert comment_of(line.stdout) == (
        "netflow generate netgen --seed 9 --preset sparse --nodes 40 --sources 3 --sinks 4 --arcs 300 --min-cost -5 "
        "--max-cost 50 --supply 700 --transshipment-sources 1 --transshipment-sinks 2 --high-cost 30 --capacitated 80 "
        "--min-capacity 10 --max-capacity 99"
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["grd"], "did you mean grid?"),
        (["grid", "--shape", "round"], "--shape must be one of square, long, wide, cube"),
        (["grid", "--nodes", "many"], "--nodes: 'many' is not a number"),
        (["netgen", "--parameters", "1 2 3"], "takes 15 numbers, not 3"),
    ],
)
def test_refusals(words, message):
    result = netflow("generate", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
