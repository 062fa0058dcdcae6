"""The `netflow` command: it loads one subcommand, and turns what goes wrong into a message and an exit code."""

import gc
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from netflow_cli import __version__
from netflow_cli.commands import exits
from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError, InternalError
from netflow_cli.terminal.messages import complain, warn

# The summaries are kept here, so that `netflow --help` need not import any command.
COMMANDS = {
    "solve": "Solve a network-flow problem.",
    "verify": "Check a solution, ours or another solver's.",
    "explain": "Say where more capacity would help, or why there is no flow.",
    "info": "Describe a problem, and say which algorithms apply.",
    "algos": "List the algorithms, with their options and sources.",
    "sample": "Print a sample problem, or list the samples.",
    "generate": "Write a random problem.",
    "bench": "Run algorithms on many files, and compare them.",
    "convert": "Write a problem in another format.",
    "draw": "Draw a network and its solution.",
    "completion": "Print a script that gives a shell tab completion for netflow.",
}
# A command that starts processes must end them, so it takes Ctrl-C as an exception and does not exit at once.
_CLEANS_UP = "bench"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"netflow_cli.commands.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}.{_suggestion(args[0])}")
        if args[0] != _CLEANS_UP:
            exits.exit_at_once_on_interrupt()
        name, command, rest = super().resolve_command(ctx, args)
        for parameter in command.params if command else ():
            rest = getattr(parameter, "disambiguate", list)(rest)
        if exits.owns_process:
            gc.freeze()
            gc.enable()
        return name, command, rest

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _faults_as_exit_codes():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _faults_as_exit_codes():
            return super().invoke(ctx)


@contextmanager
def _faults_as_exit_codes() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except InputError as error:
        complain(str(error))
        raise SystemExit(exits.BAD_INPUT) from None
    except InternalError as error:
        complain(f"internal error: {error}. The fault is the algorithm's; another --algo may solve this problem")
        raise SystemExit(exits.FAILED) from None
    except MemoryError:
        complain("out of memory: the problem is too large for what this process may use")
        raise SystemExit(exits.BAD_INPUT) from None
    except KeyboardInterrupt:
        complain("interrupted")
        raise SystemExit(exits.INTERRUPTED) from None
    except OSError as error:
        if not system.is_closed_pipe(error):
            complain(f"cannot write {error.filename or 'the output'}: {error.strerror or error}")
        _drop_pending_output()
        raise SystemExit(exits.FAILED) from None


def _suggestion(word: str) -> str:
    from difflib import get_close_matches

    if os.path.isfile(word):
        return f" To solve that file: netflow solve {word}"
    return "".join(f" Did you mean {name}?" for name in get_close_matches(word, COMMANDS, n=1))


def _drop_pending_output() -> None:
    """Keep Python from failing again when it flushes standard output on its way out."""
    if exits.owns_process:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@click.group(
    "netflow",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    epilog="\b\nExamples:\n  netflow sample depots | netflow solve\n  netflow solve network.min --algo gt",
)
@click.version_option(__version__, "--version", message="netflow %(version)s")
def cli() -> None:
    """Solve network-flow problems: fast, exactly, and with a proof for every answer."""


def main() -> None:
    exits.owns_process = True
    # Loading modules makes no garbage; the collector is back on once the command is loaded.
    gc.disable()
    # Nothing here multiplies matrices, and a pool of threads for that costs start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The length of a number is limited where it is read.
    sys.set_int_max_str_digits(0)
    warnings.showwarning = lambda message, *_where, **_how: warn(str(message))
    system.prepare_console()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    cli(prog_name="netflow")
