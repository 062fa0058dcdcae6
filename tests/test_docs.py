"""Run the examples in the README and the manual, and follow their links.

A `console` block holds "$ command" lines, each followed by what it writes to either stream; "..." matches anything.
A `python` block must run without error. The blocks of a page share a folder, and its Python blocks their variables.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
FENCED = re.compile(r"^```.*?^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)")  # The path and the anchor of a link within the project.
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES_WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]
# Merging the streams keeps their order only if neither is held back.
ENVIRONMENT = {"PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1", "COLUMNS": "100", "NO_COLOR": "1"}


def without_timings(text):
    lines = [re.sub(r"\d[\d.e+-]*", "0", line) if "_seconds" in line else line for line in text.splitlines()]
    return "".join(line.rstrip() + "\n" for line in lines)


def matches(expected, actual):
    """A line that is only "..." may also stand for no line."""
    parts = re.split(r"(?m)^ *\.\.\.\n|\.\.\.", without_timings(expected))
    return re.fullmatch(".*?".join(map(re.escape, parts)), without_timings(actual), re.DOTALL) is not None


def run_console(block):
    if sys.platform == "win32":
        pytest.skip("the commands are for a POSIX shell")
    assert block.startswith("$ "), f"a console block must start with a command:\n{block}"
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])
    status = 0
    for command, expected in COMMAND.findall(block):
        result = subprocess.run(
            ["bash", "-c", f"(exit {status})\n{command}"],
            env={**os.environ, **ENVIRONMENT, "PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        status = result.returncode
        assert "Traceback" not in result.stdout, result.stdout
        assert matches(expected, result.stdout), f"$ {command}\nshould write:\n{expected}but wrote:\n{result.stdout}"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose_of(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors_of(page):
    """The anchors that GitHub makes of the page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for path, anchor in LINK.findall(re.sub(r"`[^`]*`", "", prose_of(page))):
        target = page.parent / path if path else page
        assert target.exists(), f"there is no {path}"
        assert not anchor or anchor in anchors_of(target), f"{target.name} has no heading #{anchor}"


@pytest.mark.parametrize("page", PAGES_WITH_EXAMPLES, ids=name_of)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    text = page.read_text("utf-8")
    if re.search(r"(?m)^\$ .*(dimacs-solver|--program lemon)", text) and not shutil.which("dimacs-solver"):
        pytest.skip("needs LEMON's dimacs-solver")
    for block in BLOCK.finditer(text):
        if block[1] == "console":
            run_console(block[2])
        else:
            lines_above = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(lines_above + block[2], page, "exec"), vars(module))


@pytest.mark.parametrize(
    ("expected", "actual", "verdict"),
    [
        ("s 5\n...\nd 1 0\n", "s 5\nf 1 2 3\nf 2 3 3\nd 1 0\n", True),
        ("s 5\n...\n", "s 5\n", True),
        ("s 5\n", "s 5\nf 1 2 3\n", False),
        ("s 5\n...\n", "s 54\n", False),
        ("c stat read_seconds 0.25\n", "c stat read_seconds 1e-05\n", True),
        ("c stat pushes 3\n", "c stat pushes 4\n", False),
    ],
)
def test_the_matching_of_output(expected, actual, verdict):
    assert matches(expected, actual) == verdict
