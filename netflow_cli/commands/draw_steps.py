"""`netflow draw --steps`: an algorithm's run, as a page or as slides."""

from dataclasses import replace
from itertools import islice
from typing import Any

from netflow_cli import api
from netflow_cli.commands import flags
from netflow_cli.drawing.frames import frames_of
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.steps.recorder import Recorder
from netflow_cli.solvers.steps.step import Step
from netflow_cli.terminal import messages
from netflow_cli.terminal.progress import Progress

# Each frame shows all numbers, so a network with more nodes or arcs than these could not be followed.
_MOST_NODES, _MOST_ARCS = 80, 200
# For each format, the most steps that are shown.
MOST_STEPS = {"html": 2000, "pdf": 150}


def draw_steps(problem: Problem, name: str, form: str, options: dict[str, Any], progress: Progress) -> bytes:
    """The bytes of the file. `name` is the network's, for the heading. Raises TimeLimitReachedError."""
    if problem.node_count > _MOST_NODES or problem.arc_count > _MOST_ARCS:
        raise InputError(
            f"no one could follow the steps on {problem.node_count:,} nodes and {problem.arc_count:,} arcs: the limits "
            f"are {_MOST_NODES} nodes and {_MOST_ARCS} arcs; `netflow solve --trace` shows the phases of a large run"
        )
    algorithm, settings = flags.take_algorithm(options, problem)
    settings.pop("trace", None)
    control, steps = Control(options["time_limit"], exact=options["exact"]), []
    for step in islice(api.steps(problem, algorithm, exact=options["exact"], **settings), MOST_STEPS[form] + 1):
        control.check()
        steps.append(step)
    if is_cut := steps[-1].solution is None:
        messages.tell(f"the run is too long to show, so it is cut after step {MOST_STEPS[form] - 1:,}")
        steps[-1] = _answer(problem, algorithm, control, settings)
    title = f"{algorithm} on {name}"
    frames = frames_of(problem, steps, title, is_cut)
    if form == "pdf":
        from netflow_cli.drawing.slides import to_pdf

        return to_pdf(frames, options["layout"], progress.begin)
    from netflow_cli.drawing.page import to_html

    return to_html(frames, options["layout"], title)


def _answer(problem: Problem, algorithm: str, control: Control, settings: dict[str, Any]) -> Step:
    """The last step of the same run. Solving again without recording the steps reaches it much sooner."""
    solution = dispatch.solve(problem, algorithm, control, **settings)
    if solution.status == "unknown":
        raise TimeLimitReachedError
    recorder, steps = Recorder(problem), list[Step]()
    recorder.give = steps.append
    recorder.finish(solution)
    return replace(steps[-1], changed=())
