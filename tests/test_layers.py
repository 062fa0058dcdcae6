"""Imports run down the floors and never in a circle. Imports in functions, cimports and "module:name" texts count."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LIBRARY = ("instances", "parsers", "solvers")

# From the top down. A part may import the floors below its own, but not its neighbours.
FLOORS = {
    "solvers": [
        "dispatch",
        "steps",
        "analysis",
        "registry",
        "auto",
        "reductions structure",
        "overtime",
        "points",
        "planar gains matrices quadratic",
        "mincost",
        "maxflow",
        "paths",
        "base",
        "certificates",
    ],
    "parsers": ["solutions", "problems", "tables", "formats", "text"],
}


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCES = {module_name(path): path for folder in LIBRARY for path in (ROOT / folder).rglob("*.py")}


def mentions(path):
    text = path.read_text("utf-8")
    for name, package in re.findall(r'^(_[A-Z]+) = "(netflow_cli[\w.]*)"$', text, re.M):
        text = text.replace(f"{{{name}}}", package).replace(f'{name} = "{package}"', "")
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".removeprefix("cython.cimports.") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from re.findall(r"^(netflow_cli[\w.]*):\w+$", node.value)


def imports_of(name):
    """Our modules that a module names; one outside the library stands as it is written."""
    found = set()
    for mention in mentions(SOURCES[name]):
        if mention.startswith("netflow_cli."):
            target = mention.removeprefix("netflow_cli.")
            while target not in SOURCES and "." in target:
                target = target.rpartition(".")[0]
            found.add(target)
    return found - {name}


IMPORTS = {name: imports_of(name) for name in SOURCES}


@pytest.mark.parametrize(
    ("part", "allowed"),
    [
        ("instances", ("instances",)),
        ("parsers", ("instances", "parsers")),
        ("solvers", ("instances", "solvers")),
        ("solvers.certificates", ("instances", "solvers.certificates")),
    ],
)
def test_a_folder_imports_only_those_below_it(part, allowed):
    edges = [(name, target) for name in SOURCES if name.startswith(part) for target in IMPORTS[name]]
    assert edges and not [edge for edge in edges if not edge[1].startswith(allowed)]


@pytest.mark.parametrize("folder", FLOORS)
def test_a_part_imports_only_lower_floors(folder):
    depth = {part: level for level, floor in enumerate(FLOORS[folder]) for part in floor.split()}
    parts = {name: name.split(".")[1] for name in SOURCES if name.startswith(f"{folder}.")}
    assert set(parts.values()) <= set(depth), "give the new part a floor"
    for name, part in parts.items():
        assert folder not in IMPORTS[name], f"{name} imports the door of its own folder"
        for target in IMPORTS[name] & parts.keys():
            assert parts[target] == part or depth[parts[target]] > depth[part], f"{name} imports {target}"


def test_no_imports_run_in_a_circle():
    try:
        TopologicalSorter(IMPORTS).prepare()
    except CycleError as circle:
        pytest.fail(" imports ".join(reversed(circle.args[1])))


def test_the_library_never_prints():
    for path in SOURCES.values():
        assert not re.search(r"^\s*(import|from) (click|rich)\b|^\s*print\(", path.read_text("utf-8"), re.M), path


CHECKER = [name for name in SOURCES if name.startswith("solvers.certificates.")]
# The modules that say what a problem is. The others in their folder rewrite problems for the solvers.
DEFINITIONS = {"network", "classic", "gains", "over_time", "matrices", "cells", "points", "quadratic", "rounding"}


def test_the_checker_shares_no_rewriting_of_problems():
    prefix = "instances.problems."
    used = {target.removeprefix(prefix) for name in CHECKER for target in IMPORTS[name] if target.startswith(prefix)}
    assert used and used <= DEFINITIONS


@pytest.mark.parametrize("name", CHECKER)
def test_the_checker_neither_makes_nor_alters_a_problem(name):
    makers = {"copy", "deepcopy", "vars", "getattr", "hasattr", "setattr", "replace", "asking", "part", "from_matrix"}
    makers |= {"MinCostFlow", "MaxFlow", "Assignment", "ShortestPaths", "FlowOverTime"}
    makers |= {"GeneralizedFlow", "GeneralizedMinCostFlow"}
    for node in ast.walk(ast.parse(SOURCES[name].read_text("utf-8"))):
        if isinstance(node, ast.Call):
            owner, _, called = ast.unparse(node.func).rpartition(".")
            copies_array = called == "copy" and owner not in ("", "copy")
            assert called not in makers or copies_array, f"line {node.lineno}"
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            assert ast.unparse(node.value) == "self", f"line {node.lineno}"
