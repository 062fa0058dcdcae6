"""Read an instance in the DIMACS format."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from netflow_cli.instances import memory
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.arguments import MAX_ARCS, MAX_NODES
from netflow_cli.instances.problems.classic import MaxFlow, ShortestPaths
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers import formats
from netflow_cli.parsers.formats import HEAD, NODE, SUPPLY, TAIL, Format
from netflow_cli.parsers.text.rows import InputField, Rows, fault_at, first_repeat, scattered
from netflow_cli.parsers.text.scanning import Scan
from netflow_cli.parsers.text.source import Source

# These are lower estimates of the memory that a solve needs, so a file is refused only if solving it is sure to fail.
BYTES_PER_NODE, BYTES_PER_ARC = 64, 64

_SIZES = (InputField("nodes", "N", "whole"), InputField("arcs", "M", "whole"))
_MARKS = {"s": "source", "t": "sink"}
_WITH_ONE_MORE_COLUMN = {
    "min": "a gain needs 'p gmin', a quadratic cost 'p qmin'",
    "max": "a gain needs 'p gen', a transit time 'p dyn'",
}


def read(source: Source, *, lenient: bool, warn: Callable[[str], None]) -> Problem:
    scan = Scan(source, lenient=lenient)
    stand_in = source.head.startswith(b"c on ") and re.match(formats.STAND_IN.format(r"(\d+)").encode(), source.head)
    body = None
    for words in scan:
        if body is not None:
            body.take(words)
        elif words[0].lower() == "p":
            body = _Body(scan, words)
        elif not _is_title(words):
            hint = "; this looks like a solution" if words[0].lower() in ("s", "f") else ""
            raise scan.fault(f"expected the problem line, such as 'p min N M', before any data{hint}")
    if body is None:
        state = "has no problem line, such as 'p min N M'" if source.head.strip() else "is empty"
        raise InputError(f"{source.name}: the file {state}")
    problem = body.problem(warn)
    return _with_infinity(problem, stand_in[1].decode()) if stand_in and isinstance(problem, MaxFlow) else problem


def _with_infinity(problem: MaxFlow, stand_in: str) -> MaxFlow:
    capacity = problem.capacity
    meant = (capacity.minus(Rationals.of([stand_in])).signs() == 0) & problem.supplying[problem.tail]
    return problem.replace(capacity=capacity.with_infinite(meant | capacity.infinite_mask()))


def _is_title(words: list[str]) -> bool:
    """The generators of shortest-path problems name their output in a line 't NAME'."""
    return words[0].lower() == "t"


class _Line(NamedTuple):
    number: int
    text: str


class _Body:
    """The lines from the problem line on."""

    def __init__(self, scan: Scan, words: list[str]) -> None:
        self.scan, self.start = scan, _Line(scan.line, scan.text)
        try:
            self.form: Format = formats.format_of(words[1].lower() if words[1:] else "")
        except InputError as error:
            raise scan.fault(str(error)) from None
        form = self.form
        fields = (*_SIZES, *form.header)
        numbers: list[Any] = scan.numbers(words[2:], fields, " ".join(("p", form.kind, *(f.title for f in fields))))
        self.node_count, self.declared_arcs = numbers[:2]
        self.keywords: dict[str, Any] = {field.name: value for field, value in zip(form.header, numbers[2:])}
        self.arcs = scan.expect("a", (TAIL, HEAD, *form.arc), self._room_for_arcs(), self.node_count)
        self.nodes: Rows | None = None
        if "supply" in form.nodes or form.bare == "left":
            self.nodes = scan.expect("n", (NODE,) if form.bare else (NODE, SUPPLY), 0, self.node_count)
        self.extra = form.extra and scan.expect(form.extra.tag, form.extra.fields)
        self.terminals: dict[int, tuple[str, _Line]] = {}

    def _room_for_arcs(self) -> int:
        """The number of arcs to allocate. Sizes that cannot fit are refused, but under --lenient M is only a hint."""
        nodes, arcs = self.node_count, self.declared_arcs
        if self.scan.lenient and not (arcs <= MAX_ARCS and memory.fits(arcs * BYTES_PER_ARC)):
            arcs = 0
        try:
            memory.require_memory(nodes * BYTES_PER_NODE + arcs * BYTES_PER_ARC, "a network this large")
        except InputError as error:
            raise self.scan.fault(f"{error}; check N and M") from None
        if nodes > MAX_NODES or arcs > MAX_ARCS:
            raise self.scan.fault(f"too large: the limits are {MAX_NODES:,} nodes and {MAX_ARCS:,} arcs")
        return arcs

    def take(self, words: list[str]) -> None:
        """Handle a line that the compiled scanner did not read itself."""
        scan, form, tag = self.scan, self.form, words[0].lower()
        if tag == "p":
            raise scan.fault(f"a second problem line, after line {self.start.number}; a file holds one problem")
        if _is_title(words) and form.problem is ShortestPaths:
            return None
        if tag == "n":
            role = _MARKS.get(words[2].lower()) if words[2:] else form.bare
            if role in form.nodes and role != "left":
                return self._take_terminal(words, str(role))
            if self.nodes is None or (role and role not in form.nodes):
                raise scan.fault(f"in a 'p {form.kind}' file a node line reads {self._node_shapes()}")
        one_more = tag == "a" and len(words) == len(self.arcs.fields) + 2 and not scan.lenient
        if one_more and form.kind in _WITH_ONE_MORE_COLUMN:
            remedy = f"{_WITH_ONE_MORE_COLUMN[form.kind]}; --lenient ignores the column"
            raise scan.fault(f"one number more than in '{self.arcs.shape}'; {remedy}")
        return scan.store(words)

    def _node_shapes(self) -> str:
        endings = {"supply": " SUPPLY", "source": " s", "sink": " t", self.form.bare: ""}
        return " or ".join(f"'n ID{endings[role]}'" for role in self.form.nodes)

    def _take_terminal(self, words: list[str], role: str) -> None:
        scan = self.scan
        node: Any = scan.numbers([*words[1:2], *words[3:]], (NODE,), " ".join(("n", "ID", *words[2:3])))[0]
        scan.check_node(node, self.node_count)
        if role not in self.form.several:
            for other, (other_role, line) in self.terminals.items():
                if other_role == role:
                    raise scan.fault(f"a second {role}: line {line.number} gives node {other}; keep one of them")
        other_role, line = self.terminals.setdefault(node, (role, _Line(scan.line, scan.text)))
        if other_role != role:
            raise scan.fault(f"node {node} cannot be the {role}: line {line.number} makes it the {other_role}")

    def _fault(self, line: _Line, message: str) -> InputError:
        return fault_at(self.scan.name, line.number, message, line.text)

    def problem(self, warn: Callable[[str], None]) -> Problem:
        form, arcs, keywords = self.form, self.arcs, self.keywords
        self._check_count(warn)
        for role in form.required:
            if not any(role == each for each, _ in self.terminals.values()):
                raise self._fault(self.start, f"the {role} is missing; add a line 'n ID {'st'[role == 'sink']}'")
        first = self._first_id()
        columns = [arcs.column(index) for index in range(2, len(arcs.fields))]
        keywords |= formats.settle_capacities(form.arc, columns, arcs.fault)
        for node, (role, _) in self.terminals.items():
            if role in form.several:
                keywords.setdefault(role, []).append(node - first)
            else:
                keywords[role] = node - first
        keywords |= self._node_keywords(first)
        if self.extra is not None:
            columns = [self.extra.column(index) for index in range(len(self.extra.fields))]
            keywords |= formats.extra_keywords(form, columns, len(arcs), self.extra.fault)
        tail, head = arcs.nodes(0), arcs.nodes(1)
        if form.bare == "left":
            formats.check_sides(keywords.get("left"), tail - first, head - first, self.node_count, arcs.fault)
        tail -= first
        head -= first
        labels = range(first, first + self.node_count)
        try:
            return form.problem(tail=tail, head=head, node_count=self.node_count, labels=labels, **keywords)
        except InputError as error:
            raise self._fault(self.start, str(error)) from None

    def _check_count(self, warn: Callable[[str], None]) -> None:
        found, declared = len(self.arcs), self.declared_arcs
        if found == declared or self.scan.lenient:
            return
        counts = f"{declared} arcs are declared but {found} were found"
        if found < declared:
            raise self._fault(self.start, f"{counts}: the file may be cut short; --lenient accepts it as it is")
        warn(str(self._fault(self.start, f"{counts}; all are used")))

    def _first_id(self) -> int:
        """0 for a file that uses node 0, and otherwise 1."""
        zero = self._first_use(0)
        if zero is None:
            return 1
        count, (line, fault) = self.node_count, zero
        if last := self._first_use(count):
            where = f"line {last[0]} uses node {count}" if last[0] != line else f"it also uses node {count}"
            raise fault(f"node 0 is out of range, since {where}; number the {count} nodes from 1 or from 0, not both")
        return 0

    def _first_use(self, node: int) -> tuple[int, Callable[[str], InputError]] | None:
        """The first line that names this node, which is 0 or N, and a function that makes an error for that line."""
        uses = [(line.number, partial(self._fault, line)) for each, (_, line) in self.terminals.items() if each == node]
        for rows, index in ((self.arcs, 0), (self.arcs, 1), (self.nodes, 0)):
            if rows and node == (rows.nodes(index).max() if node else rows.nodes(index).min()):
                row = int((rows.nodes(index) == node).argmax())
                uses.append((rows.line(row), partial(rows.fault, row)))
        return min(uses, key=lambda use: use[0], default=None)

    def _node_keywords(self, first: int) -> dict[str, Any]:
        rows = self.nodes
        if not rows:
            return {}
        ids = rows.nodes(0)
        if self.form.bare:
            return {self.form.bare: ids - first}
        if repeat := first_repeat(ids):
            earlier, again = repeat
            lines = f"on lines {rows.line(earlier)} and {rows.line(again)}"
            raise rows.fault(
                again, f"the supply of node {ids[again]} is given twice, {lines}; keep one, with the total"
            )
        return {"supply": scattered(rows.column(1), ids - first, self.node_count)}
