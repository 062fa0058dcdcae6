"""A solution for a person to read: the verdict, the statistics, and the rows of the flow and the duals."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from rich.columns import Columns
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from netflow_cli.instances.answers.pairs_in_use import in_use
from netflow_cli.instances.answers.shares import bottleneck_in_words, share_groups
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.scalars import counted, format_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.solutions.solution_writer import Parts, nonzero, statistics
from netflow_cli.terminal.messages import printable
from netflow_cli.terminal.tables import plain_lines, suits_rich

# With the verdict and the statistics, this many rows fit a small window.
ROWS = 10
_FILE_WIDTH = 120
_NODES_OF_A_WALK = 12
_STYLES = {"optimal": "bold green", "infeasible": "bold red", "unbounded": "bold red", "unknown": "bold yellow"}
_DUAL_NAMES = {"max": "cut side", "sp": "distance", "gen": "price", "gmin": "price", "dyn": "cut time"}
_HEADINGS = {"capacity": "cap", "lower": "low"}


def write_summary(
    problem: Problem, solution: Solution, stream: IO[bytes], parts: Parts, *, whole: bool = False
) -> None:
    """Write a solution as tables. Unless `whole` is set, each table has only its first rows."""
    on_terminal = stream.isatty()
    console = Console(
        force_terminal=on_terminal, width=None if on_terminal else _FILE_WIDTH, highlight=False, legacy_windows=False
    )
    for renderable in _View(*in_use(problem, solution), parts, whole, console.width).renderables():
        if isinstance(renderable, Table) and not suits_rich(renderable, console.width):
            lines: Iterable[str] = plain_lines(renderable, console.width if on_terminal else None)
        else:
            with console.capture() as capture:
                console.print(renderable)
            lines = capture.get().splitlines()
        text = "".join(line.rstrip() + "\n" for line in lines)
        stream.write(text.encode(sys.stdout.encoding if on_terminal else "utf-8", "backslashreplace"))


class _View:
    def __init__(self, problem: Problem, solution: Solution, parts: Parts, whole: bool, width: int) -> None:
        self.problem, self.solution, self.parts, self.width = problem, solution, parts, width
        self.limit = sys.maxsize if whole else ROWS
        self.cut_short = False

    def renderables(self) -> Iterator[RenderableType]:
        problem, solution = self.problem, self.solution
        yield self._verdict()
        if stats := statistics(solution, self.parts):
            shown = {name: text if name == "delivered" else _grouped(text) for name, text in stats.items()}
            items = [Text.assemble((name.replace("_", " ") + " ", "dim"), text) for name, text in shown.items()]
            yield Columns(items, padding=(0, 3))
        sections: list[RenderableType] = []
        if isinstance(problem, FlowOverTime) and solution.status == "optimal" and self.parts.flow:
            from netflow_cli.terminal.over_time import renderables

            sections += renderables(problem, solution, whole=self.limit > ROWS)
        if tables := [
            *self._proof(),
            *self._flows(),
            *self._shares(),
            *self._leftovers(),
            *self._duals(),
            *self._tolls(),
        ]:
            side_by_side = all(suits_rich(table, self.width) for table in tables)
            sections += [Columns(tables, padding=(1, 4))] if side_by_side else tables
        for section in (*sections, *self._elements()):
            yield from ("", section)
        if self.cut_short:
            yield from ("", Text("For every row, use --format dimacs (or json, csv); -o FILE saves them.", "dim"))

    def _verdict(self) -> Text:
        problem, solution = self.problem, self.solution
        value = "" if solution.value is None else f" {format_number(solution.value)}"
        facts = [f"by {solution.algorithm}"]
        if solution.status != "unknown":
            facts.append(
                f"p {problem.kind}, {counted(problem.node_count, 'node')}, {counted(problem.arc_count, 'arc')}"
            )
        return Text.assemble((solution.status + value, _STYLES[solution.status]), "   ", "; ".join(facts))

    def _table(self, title: str, count: int, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
        """A table of `rows`, which are the first of `count` rows."""
        if count > self.limit:
            self.cut_short = True
            title += f" ({ROWS} of {count:,})"
        table = Table(
            title=title, title_style="bold", title_justify="left", header_style="dim", box=None, pad_edge=False
        )
        table.min_width = len(title)
        for heading in header:
            table.add_column(heading, justify="left" if heading in ("kind", "nodes") else "right", overflow="fold")
        for row in rows:
            table.add_row(*map(_cell, row))
        return table

    def _ends(self, arc: int) -> tuple[int, str, str]:
        return arc + 1, self._label(self.problem.tail[arc]), self._label(self.problem.head[arc])

    def _label(self, node: int) -> str:
        return str(self.problem.labels[node])

    def _flows(self) -> Iterator[Table]:
        problem, flows = self.problem, self.solution.flows
        if (
            flows is None
            or not self.parts.flow
            or self.solution.status != "optimal"
            or isinstance(problem, FlowOverTime)
        ):
            return
        arcs = nonzero(flows)
        shown = {name: column for name, column in problem.columns("arcs").items() if name != "lower" or column.any()}
        header = ["arc", "tail", "head", "flow", *(_HEADINGS.get(name, name) for name in shown)]
        rows = (
            (*self._ends(arc), flows[arc], *(column[arc] for column in shown.values()))
            for arc in arcs[: self.limit].tolist()
        )
        yield self._table("Arcs with flow" if len(arcs) else "No arc has flow", len(arcs), header, rows)

    def _duals(self) -> Iterator[Table]:
        potentials, is_proof = self.solution.potentials, self.solution.status == "infeasible"
        if potentials is not None and (self.parts.duals or is_proof):
            rows = ((self._label(node), potentials[node]) for node in range(min(self.limit, len(potentials))))
            header = ("node", _DUAL_NAMES.get(self.problem.kind, "potential"))
            yield self._table("Proof" if is_proof else "Duals", len(potentials), header, rows)

    def _shares(self) -> Iterator[Table]:
        if self.parts.flow and (groups := share_groups(self.problem, self.solution)):
            short = [(node, group) for group in groups for node in group.customers]
            rows = (
                (self._label(node), group.share, bottleneck_in_words(self.problem, group))
                for node, group in short[: self.limit]
            )
            yield self._table("Shares below 1", len(short), ("node", "share", "because"), rows)

    def _leftovers(self) -> Iterator[Table]:
        leftovers = self.solution.leftovers
        if leftovers is not None and self.parts.flow and len(nodes := nonzero(leftovers)):
            shown = nodes[: self.limit].tolist()
            if (supply := self.problem.column("supply")) is None:
                yield self._table("Unmatched", len(nodes), ("node",), ([self._label(node)] for node in shown))
                return
            rows = ((self._label(v), "unsent" if supply[v] > 0 else "unmet", leftovers[v]) for v in shown)
            yield self._table("Left over", len(nodes), ("node", "kind", "amount"), rows)

    def _tolls(self) -> Iterator[Table]:
        tolls = self.solution.tolls
        if tolls is not None and self.parts.duals and len(nodes := nonzero(tolls)):
            rows = ((self._label(node), tolls[node]) for node in nodes[: self.limit].tolist())
            yield self._table("Nodes at their capacity", len(nodes), ("node", "toll"), rows)

    def _proof(self) -> Iterator[Table]:
        solution = self.solution
        ray, amounts = solution.ray, solution.ray_amounts
        for title, nodes in (("Proof: these nodes", solution.cut), ("Bottlenecks", solution.bottlenecks)):
            if len(nodes) and solution.status != "optimal":
                yield self._table(title, len(nodes), ("node",), ([self._label(node)] for node in nodes[: self.limit]))
        if len(ray):
            header = ("arc", "tail", "head", *(["amount"] if len(amounts) else []))
            rows = ((*self._ends(int(arc)), *amounts[index : index + 1]) for index, arc in enumerate(ray[: self.limit]))
            yield self._table("Proof: arcs without a limit", len(ray), header, rows)

    def _elements(self) -> Iterator[Table]:
        if elements := self.solution.elements:
            largest = sorted(elements, key=lambda element: max(element.value, -element.value), reverse=True)[
                : self.limit
            ]
            rows = ((each.kind, each.value, each.flows[0], self._walk(each.arcs)) for each in largest)
            yield self._table("Elements, largest first", len(elements), ("kind", "value", "flow in", "nodes"), rows)

    def _walk(self, arcs: Sequence[int]) -> str:
        text, at = "", None
        shown = arcs if self.limit > ROWS else arcs[:_NODES_OF_A_WALK]
        for arc in shown:
            tail, head = self.problem.tail[arc], self.problem.head[arc]
            text += "" if tail == at else f"{'; ' if text else ''}{self._label(tail)}"
            text, at = f"{text} > {self._label(head)}", head
        return text + (f" ... ({len(arcs):,} arcs)" if len(arcs) > len(shown) else "")


def _cell(value: Any) -> Text:
    if isinstance(value, float):
        return Text(f"{value + 0.0:.10g}")
    return Text(printable(value) if isinstance(value, str) else format_number(value))


def _grouped(text: str) -> str:
    return f"{int(text):,}" if text.isdigit() else f"{float(text):.3g}"
