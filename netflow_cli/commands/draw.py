"""`netflow draw`."""

import sys
from pathlib import Path
from typing import Any

import click
import numpy as np

from netflow_cli.commands import exits, files, flags, shared
from netflow_cli.commands.pictures import PICTURE_FORMATS, format_of
from netflow_cli.drawing.describe import active_part, describe, leftovers_of, part_shown
from netflow_cli.drawing.places import places_of
from netflow_cli.drawing.scene import Scene
from netflow_cli.drawing.text import legible
from netflow_cli.instances.answers.pairs_in_use import in_use
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.terminal import messages
from netflow_cli.terminal.progress import Progress

_FORMATS = (*PICTURE_FORMATS, "dot", "html")
# A picture with more nodes or arcs than these cannot be read at any magnification.
MOST_NODES, MOST_ARCS = 500, 2000
# With more arcs than this, the arcs without flow would hide those with flow, so they are left out by default.
_WHOLE_ARCS = 150
# With at most this many nodes and arcs, their numbers fit on a page and are shown by default.
_LABELLED_NODES, _LABELLED_ARCS = 40, 70
_TITLE_LENGTH = 80


@click.command(
    "draw",
    cls=flags.AlgorithmCommand,
    epilog=shared.examples(
        "netflow draw network.min -o network.svg",
        "netflow draw network.min --solution theirs.sol --layout layers -o theirs.png",
        "netflow generate road --nodes 5000 | netflow draw -o routes.svg",
        "netflow draw network.min --algo gt --steps -o run.html",
        "netflow draw network.max --format dot | dot -Tpdf -o network.pdf",
    ),
)
@click.argument("file", required=False, type=shared.FILE)
@click.option("-o", "--output", "path", type=shared.FILE, metavar="FILE", help="Write the picture to this file.")
@click.option(
    "--format",
    "form",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="By default, the ending of the output's name decides. Without a name it is svg, or html with --steps.",
)
@click.option("--steps", is_flag=True, help="Draw each step of --algo, as an html page or as pdf slides.")
@click.option("--solution", type=shared.FILE, metavar="FILE", help="Draw this solution, in place of solving.")
@click.option("--no-solve", is_flag=True, help="Draw the network alone.")
@click.option(
    "--nonzero/--all-arcs",
    default=None,
    help="Leave out, or keep, the arcs and nodes that carry no flow. By default they are left out if the network has "
    f"more than {_WHOLE_ARCS} arcs.",
)
@click.option(
    "--layout",
    type=click.Choice(["auto", "layers", "stress", "circle"], case_sensitive=False),
    default="auto",
    help="auto draws the nodes in layers, unless the network has no main direction or would need too many layers.",
)
@click.option(
    "--labels/--no-labels",
    default=None,
    help="Show the numbers in the picture. By default, only a small network has them.",
)
@click.option("--title", metavar="TEXT", help="The title of the picture, in place of the file's name.")
@click.option(
    "--exact", is_flag=True, help="For a flow with gains, solve in exact fractions rather than floating point."
)
@click.option(
    "--time-limit",
    type=float,
    callback=shared.check_seconds,
    metavar="SECONDS",
    help="Give up solving after this long.",
)
@shared.problem_options
def command(
    file: str | None, path: str | None, form: str | None, nonzero: bool | None, labels: bool | None, **options: Any
) -> None:
    """Draw the network in FILE, or on standard input, with its solution or the proof that it has none.

    The width of an arc shows its flow. Colours mark the saturated arcs, the cut, or the cycle that makes the problem
    unbounded.
    """
    if options["no_solve"] and (nonzero or options["solution"] is not None):
        raise InputError("--no-solve draws no flow, so it does not go with --nonzero or --solution")
    tables = options["arcs"], options["metric"] and options["nodes"]
    source = next((Path(each) for each in (file, *tables) if each not in (None, "-")), Path("network"))
    usual = form or ("html" if options["steps"] else "svg")
    form = usual if form or path is None or path == "-" else format_of(path, _FORMATS)
    _check_steps(form, nonzero, labels, options)
    unasked = path is None and form != "dot" and sys.stdout is not None and sys.stdout.isatty()
    if unasked:
        path = _new_file(source, form)
    inputs = (
        options["arcs"] if shared.stands_for_file(options) else file or "-",
        options["nodes"],
        options["solution"],
    )
    shared.check_one_stdin(*inputs)
    files.check_writable(path, inputs)
    flags.take_algorithm(dict(options))
    if form != "dot":
        for module in ("matplotlib", "networkx", "pygraphviz"):
            shared.require_extra(module, "plot", f"drawing as {form.upper()}")

    asked = list(flags.take_given(dict(options), flags.QUESTION))
    problem = shared.read_problem(file, options)
    is_map = problem.is_of_points and form != "dot" and options["layout"] == "auto" and nonzero is not False
    if not is_map and (options["no_solve"] or nonzero is False):
        remedy = f"; without {'--no-solve' if options['no_solve'] else '--all-arcs'}, only the flow is drawn"
        _require_legible(problem.node_count, problem.arc_count, remedy)
    with Progress() as progress:
        progress.begin("solving")
        name = legible(options["title"] or source.name, _TITLE_LENGTH)
        if options["steps"]:
            problem.require_room_for_arcs()
            picture = _run(problem, name, form, options, progress)
        elif is_map:
            from netflow_cli.drawing import site_map

            problem, solution = _solved(problem, asked, options, progress)
            progress.begin("painting")
            picture = site_map.paint(problem, solution, name, form, labels)
        else:
            problem, solution = _solved(problem, asked, options, progress)
            places = places_of(problem) if problem.is_of_points and options["layout"] == "auto" else None
            if solution is not None and nonzero is not False:
                problem, solution = in_use(problem, solution)
            nodes, arcs = _part(problem, solution, nonzero)
            scene = describe(problem, solution, name, nodes, arcs)
            places = None if places is None else places[nodes]
            picture = _picture(scene, form, labels, options["layout"], places, progress)
    with files.output(path) as stream:
        stream.write(picture)
    if unasked:
        messages.tell(f"the picture is in {path}")


def _check_steps(form: str, nonzero: bool | None, labels: bool | None, options: dict[str, Any]) -> None:
    if not options["steps"]:
        if form == "html":
            raise InputError("an html page shows the steps of an algorithm: add --steps and --algo NAME")
    elif form not in ("html", "pdf"):
        raise InputError(f"--steps draws many pictures, so it needs html or pdf, not {form}")
    elif options["no_solve"] or options["solution"] is not None or nonzero or labels is False:
        raise InputError(
            "--steps draws a run on the whole network with its numbers, so it does not go with --no-solve, --solution, "
            "--nonzero or --no-labels"
        )


def _run(problem: Problem, name: str, form: str, options: dict[str, Any], progress: Progress) -> bytes:
    from netflow_cli.commands.draw_steps import draw_steps

    try:
        return draw_steps(problem, name, form, options, progress)
    except TimeLimitReachedError:
        messages.complain("the time limit was reached")
        raise SystemExit(exits.BY_STATUS["unknown"]) from None


def _picture(scene: Scene, form: str, labels: bool | None, layout: str, places: Any, progress: Progress) -> bytes:
    if labels is None:
        labels = len(scene.nodes) <= _LABELLED_NODES and len(scene.arcs) <= _LABELLED_ARCS
    if form == "dot":
        from netflow_cli.drawing.dot import to_dot

        return to_dot(scene, labels, places).encode()
    from netflow_cli.drawing.picture import paint

    return paint(scene, form, layout, labels, progress.begin)


def _new_file(source: Path, form: str) -> str:
    """A name for the picture's file, when none was given and the output is a terminal. An existing file is refused."""
    path = f"{source.stem}.{form}"
    if Path(path).exists():
        raise InputError(f"{path} exists; give -o {path} to replace it, or another name")
    return path


def _part(problem: Problem, solution: Solution | None, nonzero: bool | None) -> tuple[Integers, Integers]:
    """The nodes and arcs to draw."""
    whole = np.arange(problem.node_count), np.arange(problem.arc_count)
    fits = _is_legible(problem.node_count, problem.arc_count)
    if solution is None or nonzero is False or (nonzero is None and fits and problem.arc_count <= _WHOLE_ARCS):
        return whole
    nodes, arcs = active_part(problem, solution)
    _require_legible(len(nodes), len(arcs), ", even without the arcs that carry no flow")
    if (leftovers := leftovers_of(problem, solution)) is not None:
        with_leftovers = np.union1d(nodes, np.flatnonzero(leftovers.signs()))
        nodes = with_leftovers if len(with_leftovers) <= MOST_NODES else nodes
    if nonzero is None and fits and len(arcs) in (0, problem.arc_count):
        return whole
    if nonzero is None:
        remedy = "; --all-arcs draws them all" if fits else ""
        messages.tell(
            f"the network is large, so drawing {part_shown(problem, solution, len(nodes), len(arcs))}{remedy}"
        )
    return nodes, arcs


def _is_legible(nodes: int, arcs: int) -> bool:
    return nodes <= MOST_NODES and arcs <= MOST_ARCS


def _require_legible(nodes: int, arcs: int, remedy: str) -> None:
    if not _is_legible(nodes, arcs):
        limits = f"the limits are {MOST_NODES:,} nodes and {MOST_ARCS:,} arcs"
        raise InputError(f"no one could read a picture of {nodes:,} nodes and {arcs:,} arcs: {limits}{remedy}")


def _solved(
    problem: Problem, asked: list[str], options: dict[str, Any], progress: Progress
) -> tuple[Problem, Solution | None]:
    control = Control(options["time_limit"], exact=options["exact"], progress=progress.note, trace=messages.tell)
    if options["no_solve"]:
        return problem, None
    if options["solution"] is not None:
        return _given(problem, asked, options["solution"], control)
    name, settings = flags.take_algorithm(options, problem)
    solution = dispatch.solve(problem, name, control, **settings)
    if solution.status == "unknown":
        messages.complain("the time limit was reached; --no-solve draws the network alone")
        raise SystemExit(exits.BY_STATUS["unknown"])
    return problem, solution


def _given(problem: Problem, asked: list[str], path: str, control: Control) -> tuple[Problem, Solution]:
    """Read a solution to draw. A wrong one is drawn with a warning, since a picture helps to find the fault.

    The questions that the file records apply, except for those that were `asked` by a flag.
    """
    from netflow_cli.parsers.solutions.solution_reader import read_answer
    from netflow_cli.solvers.analysis.verification import verify
    from netflow_cli.solvers.certificates.rejection import RejectedError

    answered, solution = read_answer(path, problem)
    problem = answered.asking(**{name: problem.answers[name] for name in asked})
    try:
        verify(problem, solution, control)
    except (RejectedError, TimeLimitReachedError) as error:
        solution.explanation = f"this solution is not proved: {str(error) or 'the time limit was reached'}"
        messages.warn(solution.explanation)
    return problem, solution
