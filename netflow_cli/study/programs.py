"""An outside program that a study runs: its command, and the patterns that read its output."""

import os
import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError
from netflow_cli.study.known_programs import KNOWN_PROGRAMS, KnownProgram
from netflow_cli.terminal.messages import one_line

INSTANCE = "{}"
GROUPS = ("value", "seconds", "infeasible", "unbounded")
_SHELL_SYNTAX = re.compile(r"\||&&|;|<|[12&]?>.*")


class Program(NamedTuple):
    """An outside solver. If it is `known` by name, its `words` lack the arguments that depend on the problem type."""

    name: str
    words: tuple[str, ...]
    patterns: tuple[str, ...] = ()
    known: KnownProgram | None = None

    @property
    def settings(self) -> str:
        """The flags that define this program, in a standard spelling. If they change, its runs are made again."""
        command = " ".join(map(_quoted, self.words))
        flags = ["--program", command if self.known else f"{self.name}={command}"]
        flags += [word for pattern in self.patterns for word in ("--pattern", f"{self.name}={pattern}")]
        return one_line(shlex.join(flags))

    @property
    def command(self) -> list[str]:
        return [os.path.expanduser(word) if word.startswith(("~/", "~" + os.sep)) else word for word in self.words]

    @property
    def shell_syntax(self) -> str | None:
        """A word that was probably meant for a shell."""
        return next(filter(_SHELL_SYNTAX.fullmatch, self.words), None)


def parse_programs(commands: Sequence[str], patterns: Sequence[str]) -> list[Program]:
    """From the values of --program and --pattern."""
    programs: dict[str, Program] = {}
    for text in commands:
        program = _program(text)
        if programs.setdefault(program.name, program) != program:
            raise InputError(f"two programs have the name {program.name}; give each its own")
    for text in patterns:
        name, separator, pattern = text.partition("=")
        if not separator or (name := name.strip()) not in programs:
            raise InputError(f"--pattern {text!r}: expected NAME=REGEX, with the NAME of a --program")
        compiled(pattern)
        programs[name] = programs[name]._replace(patterns=(*programs[name].patterns, pattern))
    return list(programs.values())


def compiled(pattern: str) -> re.Pattern[bytes]:
    """Compile a --pattern for searching bytes, since a program's output may be in any encoding."""
    try:
        regex = re.compile(os.fsencode(pattern), re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"--pattern {pattern!r} is not a regular expression: {error}") from None
    if not set(regex.groupindex) <= set(GROUPS) or not (regex.groupindex or regex.groups == 1):
        raise InputError(
            f"--pattern {pattern!r} needs groups with the names {', '.join(GROUPS[:-1])} or {GROUPS[-1]}, "
            r"as in 'cost: (?P<value>\S+)'"
        )
    return regex


def _program(text: str) -> Program:
    name, separator, command = text.partition("=")
    try:
        words = system.split_command(command if separator else text)
    except ValueError as error:
        raise InputError(f"--program {text!r}: {str(error).lower()}") from None
    if words and not separator and INSTANCE not in text and (program := _known_program(words)):
        return program
    if not (separator and words and name.strip()) or INSTANCE in name:
        raise InputError(
            f"--program {text!r}: expected NAME=COMMAND, as in 'mine=./solver {INSTANCE}', "
            f"or one of {', '.join(KNOWN_PROGRAMS)} without {INSTANCE}"
        )
    if INSTANCE in words[0]:
        raise InputError(f"--program {text!r}: the command must start with a program, not with the instance")
    return Program(one_line(name.strip()), tuple(words))


def _known_program(words: Sequence[str]) -> Program | None:
    """The program, if the first word is a known name or a path that ends in one. Further words are its options."""
    first, *options = words
    name = os.path.basename(first).removesuffix(".exe")
    if (known := KNOWN_PROGRAMS.get(name)) is None:
        return None
    executable = known.executable if first == name else first
    return Program(one_line(" ".join([name, *options])), (executable, *options), known=known)


def _quoted(word: str) -> str:
    return word if word == INSTANCE else shlex.quote(word)
