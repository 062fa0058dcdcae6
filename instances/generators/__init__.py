"""Families of random, feasible instances.

They have the structure of the classic generators, but draw other random numbers, so they do not reproduce their files.
"""

from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.generators import bipartite, gains, grids, high_degree, netgen, over_time, planar, terrain
from netflow_cli.instances.generators.family import Family
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.options import Option

__all__ = ["FAMILIES", "generate"]

SEED = Option("seed", "integer", "The same seed gives the same instance on every machine.", least=0)
DEFAULT_SEED = 1

FAMILIES = {
    each.name: each
    for each in (
        netgen.NETGEN,
        grids.GRID,
        grids.TORUS,
        terrain.ROAD,
        terrain.CONGESTION,
        terrain.UNWRAP,
        planar.PLANAR,
        planar.OUTERPLANAR,
        bipartite.TRANSPORT,
        high_degree.TRACKING,
        high_degree.SCHEDULING,
        bipartite.ASSIGNMENT,
        grids.FRAMES,
        gains.GAINS,
        over_time.OVER_TIME,
    )
}


def generate(family: str, seed: int = DEFAULT_SEED, **parameters: Any) -> Problem:
    """Make a random problem that is feasible.

    family: the kind of network, as `netflow generate --help` lists them.
    seed: the seed of the random numbers. The same seed gives the same problem on every machine.
    parameters: the flags of `netflow generate FAMILY`, with underscores for dashes.

    >>> import netflow_cli as nf
    >>> nf.generate("netgen", seed=7, nodes=20, arcs=60)
    <MinCostFlow: 20 nodes, 60 arcs>
    """
    chosen = find_family(family)
    options = {option.name: option for option in (SEED, *chosen.options)}
    given = {name: value for name, value in parameters.items() if value is not None}
    for name, value in {"seed": seed, **given}.items():
        if name not in options:
            raise InputError(f"{family} has no parameter {name!r}; it has {', '.join(options)}")
        if expected := options[name].fault(value):
            raise InputError(f"{options[name].flag} must be {expected}, not {value!r}")
    plain = {name: int(value) if options[name].kind == "integer" else value for name, value in given.items()}
    return chosen.build(Stream(int(seed)), **plain)


def find_family(name: str) -> Family:
    if name in FAMILIES:
        return FAMILIES[name]
    from difflib import get_close_matches

    close = get_close_matches(str(name).lower(), FAMILIES)
    hint = f"did you mean {' or '.join(close)}?" if close else f"the families are {', '.join(FAMILIES)}"
    raise InputError(f"there is no family {name!r}; {hint}")
