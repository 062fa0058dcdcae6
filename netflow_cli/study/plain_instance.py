"""The instance as an outside program gets it: plain DIMACS, with nodes from 1."""

import math
import re
import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netflow_cli.instances import system
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import filled, magnitudes
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.problems import instance_writer
from netflow_cli.solvers import registry
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.reductions.plain import plain_problem
from netflow_cli.solvers.reductions.terminals import with_one_pair
from netflow_cli.study.programs import INSTANCE
from netflow_cli.study.trials import Trial

# With these characters deleted, the lines of a plain DIMACS file match the pattern below.
_NUMERALS = b"0123456789-. \t"
_PLAIN_LINES = re.compile(rb"(?:a\n|n[st]?\n|v\n|c.*\n|p[a-z]+\n|\n)*+")
_BLOCK_BYTES = 1 << 20
# With one of these flags the problem differs from what its file says, so the file must be written anew.
_REWRITING = ("lenient", "question_source", "question_horizon")
_SHELL_SAFE = re.compile(r"[\w./+\\:~-]+" if system.WINDOWS else r"[\w./+-]+", re.ASCII)


class PlainInstance(NamedTuple):
    """The file for an outside program, and its problem. That problem's optimum times `sign` is the instance's."""

    path: Path
    problem: Problem
    sign: int = 1


def plain_file(trial: Trial, problem: Problem, folder: Path) -> PlainInstance:
    """The instance's own file if it is plain, or else a new one in the folder."""
    if problem.column("quadratic") is not None:
        raise InputError("--program does not apply to quadratic costs, which plain DIMACS cannot hold")
    instance, plain = trial.instance, _without_questions(problem)
    rewritten = instance.nodes is not None or any(trial.conditions.flags.get(name) for name in _REWRITING)
    ids = range(1, plain.node_count + 1)
    rewritten = rewritten or (isinstance(problem, MinCostFlow | MaxFlow) and problem.capacity.infinite is not None)
    if plain is problem and not rewritten and problem.labels == ids and _is_plain(instance.path):
        return PlainInstance(instance.path, problem)
    plain = _with_finite_capacities(plain).replace(labels=ids)
    path = folder / f"instance.{plain.kind}"
    with path.open("wb") as stream:
        instance_writer.write_dimacs(plain, stream)
    return PlainInstance(path, plain, -1 if isinstance(problem, Assignment) and problem.maximize else 1)


def command_for(words: list[str], path: Path, folder: Path) -> list[str]:
    """The command with the instance's path in place of {}.

    A word that has {} among other text may be a shell script. There the file gets a name without any character that a
    shell would interpret.
    """
    shell_safe = path
    if not _SHELL_SAFE.fullmatch(str(path)):
        shell_safe = folder / ("link" + path.suffix * bool(_SHELL_SAFE.fullmatch(path.suffix)))
        try:
            shell_safe.symlink_to(path)
        except OSError:  # Windows allows links only to privileged users
            shutil.copyfile(path, shell_safe)
    if words[0].lower().endswith((".bat", ".cmd")):  # a shell reads all the words of a batch file
        path = shell_safe
    return [str(path) if word == INSTANCE else word.replace(INSTANCE, str(shell_safe)) for word in words]


def _is_plain(path: Path) -> bool:
    """Whether a file has only standard DIMACS lines, with all node lines before the first arc line."""
    has_arcs = False
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES) + file.readline():
            tags = b"\n" + block.translate(None, _NUMERALS) + b"\n"
            first_arc = 0 if has_arcs else tags.find(b"\na\n")
            has_arcs = first_arc >= 0
            if b"\r" in block or not _PLAIN_LINES.fullmatch(tags) or (has_arcs and b"\nn" in tags[first_arc:]):
                return False
    return True


def _auto(problem: Problem) -> Solution:
    return registry.run(registry.AUTO, problem, Control())


def _without_questions(problem: Problem) -> Problem:
    """Reduce a problem to one that plain DIMACS can hold, by adding nodes and arcs or by negating costs."""
    if isinstance(problem, MaxFlow):
        return with_one_pair(problem) if problem.needs_further_nodes else problem
    if isinstance(problem, MinCostFlow) or (isinstance(problem, Assignment) and problem.needs_further_nodes):
        return plain_problem(problem, _auto)
    if isinstance(problem, Assignment) and (problem.maximize or problem.forbidden is not None):
        allowed = ~problem.cost.infinite_mask()
        columns = {name: column.take(allowed) for name, column in problem.columns("arcs").items()}
        if problem.maximize:
            columns["cost"] = -columns["cost"]
        if problem.left is None:
            # A node stays on the left even if it loses all its arcs.
            problem = problem.replace(left=np.flatnonzero(problem.is_left))
        return problem.replace(tail=problem.tail[allowed], head=problem.head[allowed], maximize=False, **columns)
    return closed(problem)


def _with_finite_capacities(problem: Problem) -> Problem:
    """Replace infinite capacities by a number above the sum of all other amounts, unless the problem is unbounded.

    That does not change the optimum, and programs differ in how they spell infinity.
    """
    if not isinstance(problem, MinCostFlow | MaxFlow) or (unlimited := problem.capacity.infinite) is None:
        return problem
    if _auto(problem).status == "unbounded":
        return problem
    columns = [problem.capacity.take(~unlimited)]
    columns += [problem.supply, problem.lower] if isinstance(problem, MinCostFlow) else []
    ample = 1 + math.ceil(sum(magnitudes(column).total() for column in columns))
    return problem.replace(capacity=filled(problem.capacity, unlimited, ample))
