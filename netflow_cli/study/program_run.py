"""The run of an outside program, which the worker starts, watches and judges."""

import math
from functools import partial
from pathlib import Path

from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import Number, format_number
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers import registry
from netflow_cli.solvers.analysis.verification import verify
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.check import check
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.study import answers, plain_instance
from netflow_cli.study.execution import Ending, Limits, execute
from netflow_cli.study.known_programs import KnownProgram
from netflow_cli.study.programs import INSTANCE, Program
from netflow_cli.study.run import Run, alarm
from netflow_cli.study.trials import NOT_STARTED, cause_of_end

# A program may write this many bytes, plus this many for each byte of its input. That is ample for a long log, a flow
# and its proof.
_OUTPUT_BYTES, _OUTPUT_PER_INPUT_BYTE = 100_000_000, 10
# A program that prints tenths of a second may round up by this much.
_ROUNDED_SECONDS = 0.05
# A pattern that backtracks without end must not hold up the study.
_SEARCH_SECONDS = 600.0


def _refusal(known: KnownProgram, problem: Problem) -> str | None:
    if problem.kind not in known.arguments:
        return f"{known.executable} gives an optimum only for {' and '.join(known.arguments)} problems"
    columns = [*problem.columns("arcs").values(), *problem.columns("nodes").values()]
    if known.needs_integers and any((column.numerator % column.denominator).any() for column in columns):
        return f"{known.executable} reads only integers"
    if not known.reads_inf and any(column.infinite is not None for column in columns):
        return f"{known.executable} reads only finite capacities"
    if isinstance(problem, MinCostFlow) and problem.supply.total():
        return f"the supplies do not add up to 0, and {known.executable} may take them as limits"
    return None


class ProgramRun(Run):
    def make(self) -> None:
        program = self.trial.solver
        assert isinstance(program, Program)
        path, problem, self.sign = plain_instance.plain_file(self.trial, self.read(), self.folder)
        if known := program.known:
            if refusal := _refusal(known, problem):
                self.report(status="not-applicable", message=refusal)
                return
            words = (*program.words, *known.arguments[problem.kind])
            program = program._replace(words=words, patterns=known.patterns + program.patterns)
        self.output, self.errors = self.folder / "output", self.folder / "errors"
        ending = self._execute(program, path.absolute())
        if ending is None or ending.exceeded:
            return
        alarm(_SEARCH_SECONDS)
        found = answers.search(program.patterns, self.output, self.errors)
        # cs2 lists flows in an order of its own, in which parallel arcs cannot be told apart.
        if claim := self._claim(found, ending.code, problem, bare=known is not None):
            self._report_time(answers.seconds_in(found), ending)
            self._judge(problem, claim)

    def _execute(self, program: Program, path: Path) -> Ending | None:
        limits = Limits(
            self.conditions.time_limit or math.inf,
            self.conditions.memory_limit_mb or math.inf,
            _OUTPUT_BYTES + _OUTPUT_PER_INPUT_BYTE * path.stat().st_size,
        )
        words = plain_instance.command_for(program.command, path, self.folder)
        source = None if any(INSTANCE in word for word in program.words) else path
        try:
            ending = execute(words, source, self.output, self.errors, limits)
        except OSError as error:
            self.report(status="crashed", message=f"{NOT_STARTED}: {words[0]}: {error.strerror}")
            return None
        self.report(process_seconds=round(ending.seconds, 6), peak_mb=round(ending.peak_mb, 1) or None)
        if ending.exceeded == "output":
            self.report(status="crashed", message=f"killed, as it wrote over {limits.output_bytes / 1e6:,.0f} MB")
        elif ending.exceeded:
            self.report(status="timeout" if ending.exceeded == "time" else "out-of-memory")
        return ending

    def _claim(self, found: dict[str, bytes], code: int, problem: Problem, bare: bool) -> answers.Claim | None:
        """The program's answer, or None after reporting why it has none.

        A program that exits with an error may have printed half an answer. So from such a program, only the verdicts
        infeasible and unbounded are accepted.
        """
        try:
            claim = None if system.fault_of(code) else answers.read_claim(found, self.output, problem, bare)
        except InputError as error:
            if code == 0:
                self.report(status="wrong", message=str(error))
                return None
            claim = None
        if claim and (code == 0 or claim.solution.status != "optimal"):
            return claim
        message = "its output has no line 's VALUE', and no --pattern finds a value"
        if code:
            with (self.errors if self.errors.stat().st_size else self.output).open("rb") as log:
                message = cause_of_end(code, log)
        self.report(status="crashed", message=message)
        return None

    def _report_time(self, seconds: float | None, ending: Ending) -> None:
        notes = [f"killed {ending.left_running} of its processes that it left running"] if ending.left_running else []
        if seconds is not None and seconds > ending.seconds + _ROUNDED_SECONDS:
            notes.append(f"its solve time of {seconds:g} s is ignored, as the whole process took less")
        elif seconds is not None:
            self.report(solve_seconds=round(seconds, 6))
        if notes:
            self.report(message="; ".join(notes))

    def _judge(self, problem: Problem, claim: answers.Claim) -> None:
        solution = claim.solution
        self.report(status=solution.status, value=self._spelled(solution.value))
        self.check(partial(self._verify, problem, claim))

    def _spelled(self, value: Number | None) -> str | None:
        return None if value is None else format_number(self.sign * value)

    def _verify(self, problem: Problem, claim: answers.Claim, control: Control) -> None:
        """Check the program's answer. If it claims an optimum without a flow or a value, or with gains, solve too.

        The row then records netflow's proved value, so that rows agree however many digits a program prints.
        """
        solution = claim.solution
        if not claim.bare or solution.status != "optimal":
            verify(problem, solution, control)
            if solution.status != "optimal" or (solution.value is not None and problem.column("gain") is None):
                return
        proved = registry.run(registry.AUTO, problem, control)
        check(problem, proved)
        if proved.status != "optimal" or proved.value is None:
            raise RejectedError(f"it gives the value {claim.text}, but the problem is {proved.status}")
        if claim.bare and not answers.is_right(claim, proved.value, proved.stats.get("absolute_gap", 0)):
            raise RejectedError(f"it gives the value {claim.text}, but the optimum is {format_number(proved.value)}")
        gaps = {name: float(gap) for name, gap in proved.stats.items() if name in ("gap", "absolute_gap")}
        self.report(value=self._spelled(proved.value), counts=gaps)
