"""Declared options as command-line flags: the questions of problems, and the options of algorithms."""

import re
from collections.abc import Iterable
from typing import Any

import click

from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt, format_number, parse_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.options import Option
from netflow_cli.parsers.text.names import find_node
from netflow_cli.solvers import dispatch, registry
from netflow_cli.solvers.base.algorithm import Algorithm

QUESTION, ALGORITHM = "question_", "algorithm_"
_NO_AMOUNT = "all"
_METAVARS = {"integer": "N", "number": "NUMBER", "node": "ID", "arcs": "ARCS", "amount": "[AMOUNT]"}


def spelling(option: Option) -> str:
    """An option as the help shows it."""
    if option.kind in ("flag", "switch"):
        return option.flag + (f" / --no-{option.flag[2:]}" if option.kind == "switch" else "")
    choices = f"[{'|'.join(option.choices)}]" if option.choices else None
    return f"{option.flag} {option.metavar or choices or _METAVARS.get(option.kind, 'TEXT')}"


class Flag(click.Option):
    """The flag of a declared option. Its value stays text, or None if it is not given, until `value_of` reads it."""

    def __init__(self, _names: Any = (), *, option: Option, family: str, description: str) -> None:
        self.option, self.family = option, family
        settings: dict[str, Any] = {"default": None, "help": description}
        flags, _, metavar = spelling(option).replace(" / ", "/").partition(" ")
        if metavar:
            settings["metavar"] = metavar
            settings["shell_complete"] = lambda _ctx, _flag, start: [c for c in option.choices if c.startswith(start)]
        super().__init__([family + option.name, flags], is_flag=not metavar or None, **settings)

    def disambiguate(self, args: list[str]) -> list[str]:
        """An amount may be left out, so the word after its flag is its value only if it is a number."""
        if self.option.kind != "amount":
            return args
        return [
            f"{word}={_NO_AMOUNT}" if word == self.option.flag and not _is_amount(after) else word
            for word, after in zip(args, [*args[1:], ""])
        ]


class AlgorithmCommand(click.Command):
    """A command with --algo and every algorithm's options. Plug-ins are loaded only if a flag is otherwise unknown."""

    def __init__(self, *args: Any, **settings: Any) -> None:
        super().__init__(*args, **settings)
        description = "The algorithm; `netflow algos` lists them."
        choice = click.Option(
            ["--algo"],
            default="auto",
            metavar="NAME",
            help=description,
            show_default=True,
            shell_complete=complete_algo,
        )
        self.params.insert(0, choice)
        self._offer(registry.BUILT_IN.values())

    def _flags(self) -> set[str]:
        return {flag for parameter in self.params for flag in (*parameter.opts, *parameter.secondary_opts)}

    def _offer(self, algorithms: Iterable[Algorithm]) -> None:
        self.params = [each for each in self.params if getattr(each, "family", None) != ALGORITHM]
        taken = self._flags()
        by_name: dict[str, dict[str, Option]] = {}
        for algorithm in algorithms:
            for option in algorithm.options:
                by_name.setdefault(option.name, {})[algorithm.name] = option
        for owners in by_name.values():
            option = next(iter(owners.values()))
            if option.flag not in taken:
                description = f"{', '.join(owners)}: {option.help}"
                self.params.append(Flag(option=option, family=ALGORITHM, description=description))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = {word.partition("=")[0] for word in args if word.startswith("--") or word == "-h"}
        if ctx.resilient_parsing or given - self._flags():
            self._offer(registry.algorithms().values())
        for flag in self.params:
            args = flag.disambiguate(args) if isinstance(flag, Flag) else args
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for family, title in ((None, "Options"), (QUESTION, "Questions"), (ALGORITHM, "Options of algorithms")):
            members = [each for each in self.get_params(ctx) if getattr(each, "family", None) == family]
            members = [each for each in members if isinstance(each, click.Option)]
            if records := [record for each in members if (record := each.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(records)


def complete_algo(_ctx: click.Context, _parameter: click.Parameter, incomplete: str) -> list[str]:
    return [name for name in registry.algorithms() if name.startswith(incomplete)]


def take_given(options: dict[str, Any], family: str) -> dict[str, Any]:
    """Remove a family's flags from a command's options, and give those that were used."""
    taken = {key.removeprefix(family): options.pop(key) for key in list(options) if key.startswith(family)}
    return {name: value for name, value in taken.items() if value is not None}


def take_algorithm(options: dict[str, Any], problem: Problem | None = None) -> tuple[str, dict[str, Any]]:
    """Remove an AlgorithmCommand's flags from its options, and give the algorithm's name and checked options."""
    algorithm = registry.find(options.pop("algo"))
    declared = {option.name: option for option in algorithm.options}
    given = take_given(options, ALGORITHM)
    values = {
        name: value_of(declared[name], text, problem) if name in declared else text for name, text in given.items()
    }
    dispatch.check_options(algorithm, values)
    return algorithm.name, values


def parse_algorithm(text: str, problem: Problem | None = None) -> tuple[str, dict[str, Any]]:
    """The name and options in one string, such as 'gt --alpha 4'."""
    try:
        name, *flags = system.split_command(text) or [""]
        context = AlgorithmCommand(name, add_help_option=False).make_context(name, ["--algo", name, *flags])
    except (ValueError, click.UsageError) as error:
        reason = error.format_message() if isinstance(error, click.UsageError) else error
        raise InputError(f"--algo {text!r}: {reason}") from None
    return take_algorithm(context.params, problem)


def value_of(option: Option, text: Any, problem: Problem | None) -> Any:
    """The Python value of a flag. Without a problem only its form is checked, and any node stands as node 0."""
    if not isinstance(text, str) or option.kind in ("choice", "text"):
        return text
    try:
        if option.kind == "arcs":
            return arc_numbers(text, problem)
        if option.kind == "node":
            return 0 if problem is None else find_node(problem.labels, text)
        if option.kind == "amount" and text == _NO_AMOUNT:
            return True
        return _whole(text) if option.kind == "integer" else parse_number(text)
    except InputError as error:
        raise InputError(f"{option.flag}: {error}") from None


def other_question(asked: Problem, answered: Problem) -> str:
    """If the solution answers another question than the one asked, a message that names the flags for that one.

    The flags are not set automatically, because a solution could then choose the test that it has to pass.
    """
    flags = []
    for option in asked.questions:
        ours, theirs = asked.answers[option.name], answered.answers[option.name]
        if theirs is None or theirs is False or (theirs == ours and (theirs is True) == (ours is True)):
            continue
        if theirs is True:
            flags.append(option.flag)
        else:
            flags.append(f"{option.flag} {asked.labels[theirs] if option.kind == 'node' else format_number(theirs)}")
    return f"the solution answers another question; to check that one, add {' '.join(flags)}" if flags else ""


def arc_numbers(text: str, problem: Problem | None) -> list[int]:
    return [_arc(word, problem) for word in text.replace(",", " ").split()]


def _is_amount(word: str) -> bool:
    return word == _NO_AMOUNT or bool(re.fullmatch(r"[-+]?(inf|[0-9.][-+0-9.,/eE]*(?<![./]))", word))


def _whole(text: str) -> int:
    value = parse_number(text)
    if not isinstance(value, int):
        raise InputError(f"{excerpt(text)} is not a whole number")
    return value


def _arc(text: str, problem: Problem | None) -> int:
    number = _whole(text)
    if number < 1 or (problem is not None and number > problem.arc_count):
        raise InputError(f"there is no arc {excerpt(text)}; arcs are numbered from 1, in the order of the file")
    return number - 1
