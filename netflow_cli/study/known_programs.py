"""The outside programs that `--program` knows by name: how to call them, and how to read their output."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class KnownProgram:
    """`arguments` has the words that end the command, for each problem type that the program solves."""

    executable: str
    arguments: dict[str, tuple[str, ...]] = field(hash=False)
    patterns: tuple[str, ...]
    needs_integers: bool
    reads_inf: bool = False


_LEMON = KnownProgram(
    "dimacs-solver",
    dict.fromkeys(("min", "max"), ("-long", "{}")),
    (
        r"^(?:Min flow cost|Max flow value): (?P<value>\S+)",
        # It finds no feasible flow for an unbounded problem either, but then goes on to print a cost.
        r"^Feasible flow: not found\s+(?:(?P<unbounded>Min flow cost)|(?P<infeasible>))",
        r"^Run .* real: (?P<seconds>\S+)s",
    ),
    needs_integers=True,
    reads_inf=True,
)

# The log has ten digits of the optimum, and the solution file fifteen. GLPK knows /dev/stdout on every system.
_GLPSOL = KnownProgram(
    "glpsol",
    {"min": ("--mincost", "{}", "-w", "/dev/stdout"), "max": ("--maxflow", "{}", "-w", "/dev/stdout")},
    (
        r"^s (?:bas \d+ \d+ f f|ipt \d+ \d+ o) (?P<value>\S+)",
        r"HAS (?P<infeasible>NO (?:PRIMAL )?FEASIBLE)",
        r"^Time used: +(?P<seconds>\S+) secs",
    ),
    needs_integers=False,
)

# It reads standard input. Its error 2 means that there is no feasible flow.
_CS2 = KnownProgram(
    "cs2",
    {"min": ()},
    (r"^c time: +(?P<seconds>\S+) +cost: +(?P<value>\S+)", r"^(?P<infeasible>Error 2)\b"),
    needs_integers=True,
)

KNOWN_PROGRAMS = {"lemon": _LEMON, "dimacs-solver": _LEMON, "glpsol": _GLPSOL, "cs2": _CS2}
