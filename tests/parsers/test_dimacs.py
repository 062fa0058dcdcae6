"""The input rules: ordinary files read as the tidy one does, and doubtful ones are refused with their line."""

import bz2
import gzip
import io
import lzma
import math
import sys
from fractions import Fraction
from importlib import import_module

import pytest

from netflow_cli import parsers
from netflow_cli.instances import memory
from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.text import source
from tests.support.text import OF_EACH_KIND, SMALL, content, read

zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def encoded(encoding, mark=""):
    return lambda text: (mark + "c dépôts\n" + text).encode(encoding)


SAVED_AS = {
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n"),
    "unicode line ends": lambda text: text.replace("\n", "\N{LINE SEPARATOR}"),
    "no final line end": str.rstrip,
    "dos end mark": lambda text: text + "\x1a",
    "upper case": str.upper,
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}"),
    "minus signs": lambda text: text.replace("-", "\N{MINUS SIGN}"),
    "padding": each_line(lambda line: "  " + line.replace(" ", "      ") + " \t"),
    "blank lines": each_line(lambda line: f"\n{line}\n \n"),
    "comments": each_line(lambda line: f"{line}\ncomment\n# a 1 2\n% p max\nc"),
    "remarks": each_line(lambda line: f"{line} c remark"),
    "joined files": each_line(lambda line: "\ufeff" + line),
    "cells": each_line(lambda line: line.replace(" ", ",") + ",,"),
    "quoted cells": each_line(lambda line: ";".join(f'"{word}"' for word in line.split())),
    "one quoted cell": each_line(lambda line: f'"{line}";;'),
    "nodes last": lambda text: "".join(sorted(text.splitlines(True), key=lambda line: line[0] == "n")),
    **{name: encoded(name) for name in ("utf-8-sig", "utf-16", "utf-32", "latin-1", "cp437", "mac-roman")},
    **{name: encoded(name) for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")},
    "utf-16-be marked": encoded("utf-16-be", "\ufeff"),
    **{
        module.__name__: lambda text, module=module: module.compress(text.encode())
        for module in (gzip, bz2, lzma, zstd)
    },
    "gzip in two members": lambda text: gzip.compress(text[:20].encode()) + gzip.compress(text[20:].encode()),
    "compressed utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_an_ordinary_file_reads_as_the_tidy_one(way):
    for text, _ in OF_EACH_KIND.values():
        assert content(read(SAVED_AS[way](text))) == content(read(text))


@pytest.mark.parametrize("way", ["windows", "old mac", "utf-16", "gzip", "padding"])
@pytest.mark.parametrize("size", range(31, 38))
def test_blocks_may_end_anywhere(way, size, monkeypatch):
    text = SAVED_AS[way](SMALL + "a 1 2 x")
    with pytest.raises(InputError) as whole:
        read(text)
    expected = content(read(SMALL))
    monkeypatch.setattr(source, "_BLOCK", size)
    assert content(read(SAVED_AS[way](SMALL))) == expected
    with pytest.raises(InputError) as in_blocks:
        read(text)
    assert str(in_blocks.value) == str(whole.value)


def test_the_small_file():
    problem = read(SMALL)
    assert (problem.tail.tolist(), problem.head.tolist()) == ([0, 0, 1, 1, 2], [1, 2, 2, 3, 3])
    assert (problem.capacity.tolist(), problem.cost.tolist()) == ([5, 4, 2, 3, 6], [3, 6, 1, 7, 2])
    assert (problem.supply.tolist(), list(problem.labels)) == ([7, 0, 0, -7], [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("bounds", "capacity"),
    [("0 -1", math.inf), ("3 -1", math.inf), ("-5 -1", -1), ("-1 -1", -1), ("-1 -1.5", math.inf), ("0 +Inf", math.inf)],
)
def test_a_capacity_is_infinite_if_negative_and_below_its_bound(bounds, capacity):
    assert read(f"p min 2 2\na 1 2 0 0.5 1\na 1 2 {bounds} 1").capacity.tolist() == [Fraction(1, 2), capacity]


def test_a_file_that_uses_node_zero_is_numbered_from_zero():
    problem = read("p max 3 1\nn 0 s\nn 2 t\na 1 2 5")
    assert (list(problem.labels), problem.source, problem.sink, problem.tail[0]) == ([0, 1, 2], 0, 2, 1)


def test_an_assignment_may_leave_its_left_side_to_the_tails():
    assert read("p asn 4 2\na 2 1 5\na 3 4 5").is_left.tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("c nothing\n", "no problem line"),
        ("a 1 2 0 1 1\np min 2 1", ":1: 'a 1 2 0 1 1': expected the problem line"),
        ("s 54\nf 1 2 3", "looks like a solution"),
        ("p edge 2 1", ":1: .*the types are min, max"),
        ("p min 2", ":1: .*'p min N M'"),
        ("p min -2 1", ":1: .*N must be a whole number"),
        ("p dyn 2 0", "'p dyn N M T'"),
        ("p min 2 0\np min 2 0", ":2: .*second problem line, after line 1"),
        ("p min 2 1\nc\na 1 2 0 3", ":3: 'a 1 2 0 3': expected 5 numbers.* found 4"),
        ("p min 2 1\na 1 2 0 3 1 0.5", ":2: .*'p gmin'"),
        ("p min 2 1\na 1 2 0 4O 6", ":2: .*CAP '4O' is not a number"),
        ("p min 2 1\na 1 2 0 0,5 6", ":2: .*with a point"),
        ('p,min,2,1\na,1,2,0,"2,5"', ":2: .*found 4"),
        ("p min 2 1\na 1 2 0 1/0 6", ":2: .*divides by zero"),
        ("p min 2 1\na 1 2 0 nan 6", ":2: .*not a number"),
        ("p min 2 1\na 1 2 0 1 -inf", ":2: .*COST cannot be minus infinity"),
        ("p min 2 1\na 1 2 0 -inf 1", ":2: .*minus infinity"),
        ("p min 2 1\na 1.5 2 0 1 1", ":2: .*TAIL must be a whole number"),
        ("p min 2 1\na 1 3 0 1 1", ":2: .*node 3 is out of range"),
        ("p min 2 1\na 1 4294967297 0 1 1", ":2: .*out of range"),
        (
            "p min 2 2\na 1 2 0 1 1\n\na 0 1 0 1 1",
            ":4: 'a 0 1 0 1 1': node 0 is out of range, since line 2 uses node 2",
        ),
        ("p min 2 0\nn 1 1\nc\nn 2 1\n\nn 1 3", ":6: 'n 1 3': .*twice, on lines 2 and 6"),
        ("p min 2 2\na 1 2 0 1 1\nc\nc\na 1 2 5 3 1", ":5: 'a 1 2 5 3 1': the capacity 3 is below the lower bound 5"),
        ("p min 2 5\na 1 2 0 1 1", ":1: .*5 arcs are declared but 1 were found: the file may be cut short"),
        ("p min 2 0\nq 1", ":2: .*unknown kind of line"),
        ("p min 2 0\nn 1 s", ":2: .*'n ID SUPPLY'"),
        ("p max 2 0\nn 1 5", ":2: .*'n ID s' or 'n ID t'"),
        ("p max 2 0\nn 1 s", ":1: .*the sink is missing"),
        ("p gen 2 0\nn 1 s\nn 2 s", ":3: .*second source: line 2"),
        ("p max 2 0\nn 1 s\nn 1 t", ":3: .*line 2 makes it the source"),
        ("p asn 3 2\nn 1\na 1 2 1\na 2 3 1", ":4: .*left side to the right"),
        ("c\np gen 2 1\na 1 2 1 1", ":2: .*the source is missing; add a line 'n ID s'"),
        ("p gen 2 2\nn 1 s\na 1 2 1 0.5\na 1 2 1 0", ":4: .*GAIN must be positive"),
        ("p gen 2 2\nn 1 s\na 1 2 1 0.5\na 1 2 1 0.0", ":4: .*GAIN must be positive"),
        ("p gmin 2 2\na 1 2 0 1 1 0.5\na 1 2 0 1 1 -0.5", ":3: .*GAIN must be positive"),
        ("p min 2000000000 1", ":1: .*(memory|too large)"),
        ("p min 2 " + "9" * 5000, ":1: .*memory"),
        ("p min 2 1\na 1 2 0 1 1e999999999", ":2: .*10,000 digits"),
        pytest.param("p min 2 1\na 1 2 0 1 " + "7" * 10**6, ":2: .*10,000 digits", id="a million digits"),
        (gzip.compress(SMALL.encode(), mtime=0)[:-12], "damaged or cut short"),
        (b"PK\x03\x04\x14\0\0\0", "zip archive"),
        (bytes(100), "binary"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_doubtful_file_is_refused(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(text)
    assert len(str(refusal.value)) < 300


def test_more_arcs_than_declared_is_a_warning():
    warnings = []
    problem = read("p min 2 1\n" + "a 1 2 0 inf 0.5\na 1 2 1 2 3\n" * 700, warn=warnings.append)
    assert problem.cost.tolist() == [Fraction(1, 2), 3] * 700
    assert problem.capacity.tolist() == [math.inf, 2] * 700
    assert warnings == ["<stream>:1: 'p min 2 1': 1 arcs are declared but 1400 were found; all are used"]


@pytest.mark.parametrize("declared", [0, 9, 10**15])
def test_lenient_accepts_a_wrong_count_and_extra_columns(declared):
    text = SMALL.replace("4 5\n", f"4 {declared} x\n").replace(" 3\n", " 3 0.5 x\n").replace("n 1 7", "n 1 7 0 0")
    assert content(read(text, lenient=True)) == content(read(SMALL))


def test_a_size_beyond_the_memory_of_the_control_group_is_refused(tmp_path, monkeypatch):
    (tmp_path / "jobs" / "one").mkdir(parents=True)
    (tmp_path / "cgroup").write_text("0::/jobs/one\n")
    (tmp_path / "jobs" / "one" / "memory.max").write_text("max\n")
    (tmp_path / "jobs" / "memory.max").write_text("50000000\n")
    monkeypatch.setattr(memory, "_OWN", tmp_path)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory.system, "resident_bytes", lambda: 0)
    with pytest.raises(InputError, match="about 64 MB of memory, and 50 MB is free"):
        read("p min 1000000 0")


def test_paths_and_text_streams(tmp_path):
    (tmp_path / "network.txt").write_text(SMALL)
    assert content(parsers.read(tmp_path / "network.txt")) == content(parsers.read(io.StringIO(SMALL)))
    with pytest.raises(InputError, match="absent: cannot be read"):
        parsers.read(tmp_path / "absent")
