"""The summary of a study as tables."""

import math
import statistics
from collections.abc import Iterator

from rich import box
from rich.table import Table
from rich.text import Text

from netflow_cli.study.seeds import seed_groups
from netflow_cli.study.summary import SHIFT_SECONDS, Result, Summary

_VALUE_LENGTH = 20
_PADDING = 3
_STYLES = {"wrong": "bold red", "crashed": "red", "not-applicable": "dim"}


Columns = list[tuple[str, list[Text]]]


def tables(summary: Summary, width: float, over_seeds: bool = False) -> Iterator[Table]:
    """The times, in as many tables as the width demands, and then the ranking."""
    facts, times = _by_seed_group(summary) if over_seeds else _by_file(summary)
    room = width - sum(_width(*column) for column in facts)
    group: Columns = []
    for column in times:
        if group and sum(_width(*each) for each in (*group, column)) > room:
            yield _table(summary.measure, facts + group)
            group = []
        group.append(column)
    yield _table(summary.measure, facts + group)

    rows = [
        (
            each.algorithm,
            f"{each.solved}/{len(summary.files)}",
            str(each.fastest),
            _seconds(each.mean_seconds),
            f"{each.peak_mb:,.0f}" if each.peak_mb else "",
        )
        for each in summary.standings()
    ]
    headings = ("Algorithm", "Solved", "Fastest", "Geometric mean (s)", "Peak (MB)")
    yield _table("Totals", [(heading, list(map(Text, cells))) for heading, cells in zip(headings, zip(*rows))])


def method(summary: Summary, over_seeds: bool = False) -> Iterator[str]:
    """How the tables are to be read."""
    if over_seeds:
        yield "A time is the mean over the seeds, with the sample standard deviation. Nodes and arcs are means too."
    files = "the one file" if len(summary.files) == 1 else f"all {len(summary.files):,} files"
    yield f"Ranked by the shifted geometric mean over {files}, with a shift of {SHIFT_SECONDS:g} s."
    penalty = f"{summary.unsolved_seconds:g} s"
    penalty = f"the time limit, {penalty}" if summary.time_limit else f"{penalty}, as there is no time limit"
    yield f"An unsolved run counts as {penalty}."
    if summary.untimed:
        yield f"Times are of whole processes, from start to exit: no solve time came from {', '.join(summary.untimed)}."
    elif zero := dict.fromkeys(row.algorithm for row in summary.rows if row.solved and row.solve_seconds == 0):
        yield f"A time of 0 came from {', '.join(zero)}: such a run is too short for the program's clock."


def _by_file(summary: Summary) -> tuple[Columns, Columns]:
    """The columns that describe each file, and those of its times."""
    files = sorted(summary.files, key=lambda file: _size(summary, [file]))
    facts = [
        ("File", [Text(file) for file in files]),
        ("Arcs", [_count(_size(summary, [file])[0]) for file in files]),
        ("Answer", [Text(_shortened(summary.answer(file))) for file in files]),
    ]
    return facts, [
        (name, [_cell(summary.results[file][name], summary.best_seconds(file)) for file in files])
        for name in summary.algorithms
    ]


def _by_seed_group(summary: Summary) -> tuple[Columns, Columns]:
    """The columns that describe each group of files that differ only in their seed, and those of its times."""
    names, groups = zip(*sorted(seed_groups(summary), key=lambda group: _size(summary, group[1])))
    sizes = [_size(summary, files) for files in groups]
    facts = [
        ("Family", [Text(name) for name in names]),
        ("Seeds", [_count(len(files)) for files in groups]),
        ("Nodes", [_count(nodes) for _, nodes in sizes]),
        ("Arcs", [_count(arcs) for arcs, _ in sizes]),
    ]
    times: Columns = [(name, []) for name in summary.algorithms]
    for files in groups:
        results = {name: [summary.results[file][name] for file in files] for name in summary.algorithms}
        best = min(statistics.fmean(each.seconds for each in own) for own in results.values())
        for name, cells in times:
            cells.append(_mean_cell(results[name], best))
    return facts, times


def _size(summary: Summary, files: list[str]) -> tuple[float, ...]:
    """The mean numbers of arcs and of nodes. They are infinite if no file was read, which puts the row last."""
    known = ([size for size in map(count, files) if size is not None] for count in (summary.arcs, summary.nodes))
    return tuple(statistics.fmean(sizes or [math.inf]) for sizes in known)


def _count(number: float) -> Text:
    return Text("" if number == math.inf else f"{number:,.0f}")


def _mean_cell(results: list[Result], best: float) -> Text:
    """A mean over only the solved files would favour an algorithm that fails on the hard ones, so none is given."""
    seconds = [each.seconds for each in results if each.seconds < math.inf]
    unsolved = sorted((each for each in results if each.seconds == math.inf), key=lambda each: each.status != "wrong")
    if unsolved:
        cell = _cell(unsolved[0], best)
        return cell.append(f" ({len(seconds)}/{len(results)} solved)") if seconds else cell
    cell = _cell(results[0]._replace(seconds=statistics.fmean(seconds)), best)
    return cell.append(f" \N{PLUS-MINUS SIGN} {_seconds(statistics.stdev(seconds))}") if len(seconds) > 1 else cell


def _table(title: str, columns: Columns) -> Table:
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, show_edge=False)
    table.pad_edge = False
    for index, (heading, cells) in enumerate(columns):
        # When room is short, long headings and file names fold, but never a figure.
        least = max(cell.cell_len for cell in cells) if index else None
        table.add_column(Text(heading), justify="right" if index else "left", overflow="fold", min_width=least)
    for row in zip(*(cells for _, cells in columns)):
        table.add_row(*row)
    return table


def _width(heading: str, cells: list[Text]) -> int:
    return _PADDING + max(len(heading), *(cell.cell_len for cell in cells))


def _cell(result: Result, best: float) -> Text:
    if result.seconds == math.inf:
        return Text(result.status, _STYLES.get(result.status, "yellow"))
    return Text(_seconds(result.seconds), "bold green" if result.seconds == best else "")


def _seconds(seconds: float) -> str:
    return f"{seconds:.4f}"


def _shortened(value: str) -> str:
    return value if len(value) <= _VALUE_LENGTH else value[: _VALUE_LENGTH - 3] + "..."
