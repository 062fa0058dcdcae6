"""Imports run one way."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("instances", ("instances",)),
        ("parsers", ("instances", "parsers")),
        ("solvers", ("instances", "solvers")),
        ("solvers/certificates", ("instances", "solvers.certificates")),
    ],
)
def test_a_layer_names_only_those_below_it(folder, allowed):
    for path in (ROOT / folder).rglob("*.py"):
        text = path.read_text("utf-8")
        assert not re.search(r"^\s*(import|from) (click|rich)\b|^\s*print\(", text, re.M), path
        for module in re.findall(r"netflow_cli\.([\w.]+)", text):
            assert module.startswith(allowed), f"{path} names {module}"
