"""`netflow generate`: a subcommand for each family, with the family's parameters as flags."""

from typing import Any

import click

from netflow_cli.commands import files, shared
from netflow_cli.commands.flags import Flag, take_given, value_of
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.generators import DEFAULT_SEED, FAMILIES, SEED, find_family, generate, netgen
from netflow_cli.instances.generators.family import Family
from netflow_cli.parsers.problems.instance_writer import write_dimacs

_PARAMETER = "parameter_"
# NETGEN's input line. The number of the problem is only a caption.
_NETGEN_LINE = ("seed", "number", *netgen.Settings._fields)


class _Families(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Families"):
            formatter.write_dl([(family.name, family.summary) for family in FAMILIES.values()])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in FAMILIES and not args[0].startswith("-") and not ctx.resilient_parsing:
            find_family(args[0])
        return super().resolve_command(ctx, args)


@click.group(
    "generate",
    cls=_Families,
    subcommand_metavar="FAMILY [PARAMETERS]",
    epilog=shared.examples(
        "netflow generate netgen --nodes 65536 --seed 7 -o sparse.min",
        "netflow generate grid --shape long | netflow solve",
        "netflow generate torus --help",
    ),
)
def command() -> None:
    """Write a random, feasible problem in DIMACS form. The same parameters give the same file on every machine.

    The families have the structure of the classic generators, but draw other random numbers. So no seed reproduces a
    file that NETGEN, GOTO or RMFGEN wrote.
    """


def _subcommand(family: Family) -> click.Command:
    options = {option.name: option for option in (SEED, *family.options)}
    defaults = {"seed": DEFAULT_SEED, **family.defaults}

    def write(path: str | None, parameters: str | None = None, **flags: Any) -> None:
        files.check_writable(path)
        texts = _from_netgen_line(parameters) | take_given(flags, _PARAMETER)
        values = defaults | {name: value_of(options[name], text, None) for name, text in texts.items()}
        problem = generate(family.name, **values)
        spelled = (f"{option.flag} {values[name]}" for name, option in options.items() if values.get(name) is not None)
        with files.output(path) as stream:
            write_dimacs(problem, stream, [" ".join(("netflow generate", family.name, *spelled))])

    flags: list[click.Parameter] = []
    for name, option in options.items():
        default = "" if defaults.get(name) is None else f"  [default: {defaults[name]}]"
        flags.append(Flag(option=option, family=_PARAMETER, description=option.help + default))
    examples = [f"netflow generate {family.name} {family.example}"]
    if family is netgen.NETGEN:
        description = "NETGEN's 15 parameters, in its order. Flags override them."
        flags.append(click.Option(["--parameters"], metavar="'SEED ...'", help=description))
        examples.append("netflow generate netgen --parameters '42 1 400 20 20 3000 1 100 5000 0 0 30 80 10 500'")
    flags.append(click.Option(["-o", "--output", "path"], type=shared.FILE, metavar="FILE", help="Write to this file."))
    return click.Command(
        family.name, callback=write, params=flags, help=family.summary, epilog=shared.examples(*examples)
    )


def _from_netgen_line(line: str | None) -> dict[str, str]:
    if line is None:
        return {}
    words = line.replace(",", " ").split()
    if len(words) != len(_NETGEN_LINE):
        raise InputError(f"--parameters takes {len(_NETGEN_LINE)} numbers, not {len(words)}: {', '.join(_NETGEN_LINE)}")
    return {name: word for name, word in zip(_NETGEN_LINE, words) if name != "number"}


for _family in FAMILIES.values():
    command.add_command(_subcommand(_family))
