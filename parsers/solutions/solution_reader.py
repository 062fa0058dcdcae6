"""Read a solution to a known problem: ours in any format, another solver's DIMACS lines, or glpsol's.

Whatever the file leaves out is None or empty in the Solution. Numbers are read exactly, even those printed as floats.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, get_args

import numpy as np

from netflow_cli.instances.answers.records import Records
from netflow_cli.instances.answers.solution import Departures, Element, Route, Solution, Status
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import MAX_DIGITS, excerpt, parse_number
from netflow_cli.instances.problems.classic import ShortestPaths
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.formats import KINDS
from netflow_cli.parsers.solutions import flow_matching, glpk
from netflow_cli.parsers.solutions.numbering import SplitNodes, first_label, stated_numbering
from netflow_cli.parsers.solutions.records import AMOUNT, ARC, FIRST, FLOW, LAST, RECORDS
from netflow_cli.parsers.solutions.records import MismatchError as MismatchError
from netflow_cli.parsers.text import names
from netflow_cli.parsers.text.rows import InputField, Rows, first_repeat, scattered
from netflow_cli.parsers.text.scanning import Scan
from netflow_cli.parsers.text.source import Readable, Source, opened

# An optimum is a sum of products of the input's numbers, over the product of their denominators.
_MAX_DIGITS = 10 * MAX_DIGITS
_VALUE, _RATE = InputField("value", "VALUE"), InputField("rate", "RATE")
_TAGS = {record.tag: name for name, record in RECORDS.items()}


def read_solution(source: Readable, problem: Problem) -> Solution:
    return _read(source, problem)[0]


def read_answer(source: Readable, problem: Problem) -> tuple[Problem, Solution]:
    """The problem with the questions that the solution says it answers, and the solution."""
    solution, questions = _read(source, problem)
    return problem.asking(**questions), solution


def _read(source: Readable, problem: Problem) -> tuple[Solution, dict[str, Any]]:
    with opened(source, archives=True) as text:
        if text.archive:
            from netflow_cli.parsers.solutions.plan_reader import read_plan

            return read_plan(text.name, text.archive, problem)
        if glpk.is_glpk(text.head):
            return glpk.read(text, problem), {}
        text = in_lines(text, problem)
        numbering = stated_numbering(text.head)
        split = SplitNodes.of(problem, numbering) if numbering else None
        lines = Lines(text, split.joined if split else problem)
    return split.lifted(lines.solution()) if split else lines.solution(), lines.questions


def in_lines(text: Source, problem: Problem) -> Source:
    """The text as DIMACS solution lines, if it is our JSON or CSV."""
    if not re.match(rb'\s*(\{|(sep=.\s+)?"?record\b)', text.head, re.IGNORECASE):
        return text
    from netflow_cli.parsers.solutions.as_lines import as_lines

    text.allow(problem.node_count + _likely_flows(problem))
    return as_lines(text, problem)


def _likely_flows(problem: Problem) -> int:
    """How many flow lines to expect. A solution between points lists only the pairs that carry flow."""
    return problem.node_count if problem.is_of_points else problem.arc_count


class Lines:
    def __init__(self, source: Source, problem: Problem) -> None:
        self.problem, self.scan = problem, Scan(source, comments="#%", max_digits=_MAX_DIGITS)
        self.questions: dict[str, Any] = {}
        self.answer = Solution("optimal")
        self.verdict_line = 0
        self.ray: list[tuple[int, Any]] = []
        self.routes: list[Route] = []
        self.elements: list[Element] = []
        numbering = stated_numbering(source.head)
        by_place = numbering if numbering and numbering.fits(problem) else None
        # If the labels are consecutive integers, the kernel reads them. Other labels are looked up line by line.
        first = by_place.first if by_place else first_label(problem)
        self.first = first or 0
        self.node_of: dict[str, int] | None = None
        # This collects the labels that the solution lists, until the first lookup. It is None if the problem's labels
        # are used.
        self.listed: dict[str, str] | None = {} if by_place and first is None else None
        if first is None:
            self.node_of = {} if by_place else {str(label): node for node, label in enumerate(problem.labels)}
        self.rows = {name: self._expect(name) for name in RECORDS if name != "ray"}
        for words in self.scan:
            self._take(words)
        if not (self.verdict_line or self.ray or self.routes or any(self.rows.values())):
            raise InputError(f"{source.name}: there is no solution here: expected lines such as 's VALUE'")

    def _expect(self, name: str) -> Rows:
        tag, _, fields, _ = RECORDS[name]
        room = {"flows": _likely_flows(self.problem), "potentials": self.problem.node_count}.get(name, 0)
        compiled = self.node_of is None or all(field.kind != "node" for field in fields)
        return self.scan.expect(tag, fields, room, 2**31 - 1, compiled=compiled)

    def _take(self, words: list[str]) -> None:
        scan, tag = self.scan, words[0].lower()
        if tag.startswith("c"):
            self._take_comment(names.dimacs_words(scan.text))
        elif tag == "s":
            self._take_verdict(words)
        elif tag == "p" and len(words) > 3 and words[1].lower() in KINDS:
            pass  # some solvers repeat the problem line
        elif tag == "y":
            fields = (ARC, AMOUNT)[: 1 if len(words) == 2 else 2]
            amounts = scan.numbers(words[1:], fields, "y ARC [AMOUNT]")[1:]
            self.ray.append((self._arc(words[1]), amounts))
        elif tag == "r":
            numbers: list[Any] = scan.numbers(words[1:4], (_RATE, FIRST, LAST), "r RATE FIRST LAST ARC ...")
            self.routes.append(Route(numbers[0], numbers[1], numbers[2], tuple(map(self._arc, words[4:]))))
        elif tag == "e":
            self._take_element(words)
        elif tag in _TAGS or tag == "p":  # cs2 writes a potential as "p NODE PRICE"
            self._take_row("d" if tag == "p" else tag, words)
        else:
            hint = "; this looks like an instance, which goes first" if tag in ("a", "n") else ""
            raise scan.fault(f"not a line of a solution, such as 's VALUE' or 'f TAIL HEAD FLOW'{hint}")

    def _take_row(self, tag: str, words: list[str]) -> None:
        values = words[1:]
        if self.node_of is not None:
            values = names.dimacs_words(self.scan.text)[1:]
            for index, field in enumerate(RECORDS[_TAGS[tag]].fields[: len(values)]):
                if field.kind == "node":
                    node = self._node_named(values[index])
                    values[index] = str(self._stranger(values[index]) if node is None else node)
        self.scan.store([tag, *values])

    def _node_named(self, name: str) -> int | None:
        """The node with this label, or None. "2.0" also finds "2", since the table reader shortens such labels."""
        assert self.node_of is not None
        if self.listed:
            self.node_of, self.listed = {label: node for node, label in enumerate(self.listed.values())}, None
        node = self.node_of.get(name)
        return self.node_of.get(name.removesuffix(".0")) if node is None else node

    def _stranger(self, name: str) -> int:
        raise self._mismatch(f"the problem has no node {excerpt(name)}")

    def _take_verdict(self, words: list[str]) -> None:
        if self.verdict_line:
            raise self.scan.fault(f"a second s line, after line {self.verdict_line}; a file holds one solution")
        self.verdict_line = self.scan.line
        word: Any = words[1].lower() if len(words) == 2 else ""
        if word in get_args(Status):
            self.answer.status = word
        else:
            (self.answer.value,) = self.scan.numbers(words[1:], (_VALUE,), "s VALUE")

    def _take_comment(self, words: list[str]) -> None:
        match words:
            case [_, "algorithm", name]:
                self.answer.algorithm = name
            case [_, "node", number, piece] if self.listed is not None:
                self.listed[number] = self.listed.get(number, "") + piece
            case [_, "stat", name, value]:
                with suppress(ValueError):
                    self.answer.stats[name] = int(value) if value.isdigit() else float(value)
            case [_, "question", name, *rest] if len(rest) <= 1:
                for option in self.problem.questions:
                    if option.name == name.replace("-", "_"):
                        self.questions[option.name] = self._answer(option.kind, rest[0]) if rest else True

    def _answer(self, kind: str, word: str) -> Any:
        try:
            if kind != "node":
                return parse_number(word)
            if self.node_of is None:
                return names.find_node(range(self.first, self.first + self.problem.node_count), word.removesuffix(".0"))
            node = self._node_named(word)
            return names.find_node(self.problem.labels, word) if node is None else node
        except InputError as error:
            raise self.scan.fault(str(error)) from None

    def _take_element(self, words: list[str]) -> None:
        steps = [word.split(":") for word in words[3:]]
        if not steps or any(len(step) != 2 for step in steps):
            raise self.scan.fault("expected 'e KIND VALUE ARC:FLOW ARC:FLOW ...'")
        arcs = tuple(self._arc(arc) for arc, _ in steps)
        flows = tuple(self.scan.number(flow, FLOW) for _, flow in steps)
        self.elements.append(Element(words[1], self.scan.number(words[2], _VALUE), arcs, flows))

    def _arc(self, word: str) -> int:
        # Plain digits skip the general parser, since the routes of a flow over time may list millions of arcs.
        is_plain = len(word) < 10 and word.isascii() and word.isdigit()
        number = int(word) if is_plain else self.scan.number(word, ARC)
        if not 1 <= number <= self.problem.arc_count:
            raise self._mismatch(f"there is no arc {excerpt(word)}: {self._arc_range()}")
        return int(number) - 1

    def _arc_range(self) -> str:
        return f"the arcs are numbered from 1 to {self.problem.arc_count}"

    def _mismatch(self, message: str) -> MismatchError:
        return MismatchError(str(self.scan.fault(message)))

    def _row_mismatch(self, rows: Rows, row: int, message: str) -> MismatchError:
        """The error for a row. If nodes have names, the line is not quoted, since only their numbers were kept."""
        if self.node_of is None:
            return MismatchError(str(rows.fault(row, message)))
        return MismatchError(f"{self.scan.name}:{rows.line(row)}: {message}")

    def _nodes(self, rows: Rows, index: int) -> Indices:
        nodes = rows.nodes(index) - self.first
        if (outside := (nodes < 0) | (nodes >= self.problem.node_count)).any():
            row = int(outside.argmax())
            raise self._row_mismatch(rows, row, f"the problem has no node {rows.nodes(index)[row]}")
        return nodes

    def solution(self) -> Solution:
        answer, rows = self.answer, self.rows
        answer.potentials = self._potentials(rows["potentials"])
        answer.departures = self._departures(rows["departures"])
        answer.flows = self._flows(rows["flows"], answer.potentials)
        answer.leftovers, answer.tolls = self._by_node("leftovers"), self._by_node("tolls")
        answer.shares, answer.limit_shares = self._by_node("shares"), self._tuples("limit_shares")
        answer.cut, answer.bottlenecks = (self._nodes(rows[name], 0).tolist() for name in ("cut", "bottlenecks"))
        answer.ray = [arc for arc, _ in self.ray]
        if any(amounts for _, amounts in self.ray):
            answer.ray_amounts = [amounts[0] if amounts else 1 for _, amounts in self.ray]
        answer.routes, answer.elements = self.routes, self.elements
        answer.arrivals, answer.spans, answer.moves = (self._tuples(name) for name in ("arrivals", "spans", "moves"))
        return answer

    def _tuples(self, name: str) -> Sequence[Any]:
        rows = self.rows[name]
        columns = (
            self._nodes(rows, index) if field.kind == "node" else rows.column(index)
            for index, field in enumerate(rows.fields)
        )
        return Records.of_columns([np.asarray(column) for column in columns]) if rows else []

    def _by_node(self, name: str) -> Rationals | None:
        """The column by node that the rows of this kind give, with 0 for a node that has no row."""
        if not (rows := self.rows[name]):
            return None
        nodes = self._nodes(rows, 0)
        if repeat := first_repeat(nodes):
            node, what = self.problem.node_name(nodes[repeat[1]]), RECORDS[name].singular
            raise self._row_mismatch(rows, repeat[1], f"{node} already has a {what}, on line {rows.line(repeat[0])}")
        return scattered(rows.column(1), nodes, self.problem.node_count)

    def _potentials(self, rows: Rows) -> Rationals | None:
        """For shortest paths, a node that is left out is out of reach, unless it is the source."""
        potentials = self._by_node("potentials")
        if potentials is None or not isinstance(self.problem, ShortestPaths):
            return potentials
        unreached = np.ones(self.problem.node_count, bool)
        if self.problem.source is not None:
            unreached[self.problem.source] = False
        unreached[self._nodes(rows, 0)] = rows.column(1).infinite_mask()
        return potentials.with_infinite(unreached)

    def _flows(self, rows: Rows, potentials: Rationals | None) -> Rationals | None:
        if not rows:
            return None
        tail, head, flows = self._nodes(rows, 0), self._nodes(rows, 1), rows.column(2)
        if self.problem.is_of_points:
            return flow_matching.between_points(
                self.problem, tail, head, flows, lambda *at: self._row_mismatch(rows, *at)
            )
        if np.array_equal(tail, self.problem.tail) and np.array_equal(head, self.problem.head):
            return flows
        # Elements and schedules give arcs by number. If the flow lines list the same arcs, that tells parallel arcs
        # apart.
        used = self._numbered_arcs()
        if np.array_equal(tail, self.problem.tail[used]) and np.array_equal(head, self.problem.head[used]):
            return scattered(flows, used, self.problem.arc_count)
        asked = self.problem.asking(**self.questions)
        arcs = flow_matching.arcs_of(asked, tail, head, flows, potentials, lambda *at: self._row_mismatch(rows, *at))
        return scattered(flows, arcs, self.problem.arc_count)

    def _numbered_arcs(self) -> Indices:
        used = np.zeros(self.problem.arc_count, bool)
        used[[arc for walks in (self.elements, self.routes) for walk in walks for arc in walk.arcs]] = True
        if (departures := self.answer.departures) is not None:
            used[departures.arc[departures.flow.signs() != 0]] = True
        return np.flatnonzero(used).astype(np.int32)

    def _departures(self, rows: Rows) -> Departures | None:
        if not rows:
            return None
        arcs = rows.column(0).numerator
        if (outside := (arcs < 1) | (arcs > self.problem.arc_count)).any():
            raise self._row_mismatch(rows, int(outside.argmax()), f"there is no such arc: {self._arc_range()}")
        return Departures((arcs - 1).astype(np.int32), rows.column(1).numerator, rows.column(2))
