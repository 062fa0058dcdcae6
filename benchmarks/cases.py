"""The families of instances on which netflow is timed, in groups."""

import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from numpy.random import Generator, default_rng

from benchmarks import cut_shapes
from benchmarks.shapes import ASSIGNMENTS, SHAPES, field
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers import read, write

NETFLOW = (sys.executable, "-m", "netflow_cli")


class Case(NamedTuple):
    """At scale k it has `factor` * 2^k nodes or, if its arcs join all pairs, `factor` * sqrt(2^k).

    source: the arguments of `netflow generate`, or a function of a random generator and the number of nodes.
    """

    source: str | Callable[[Generator, int], Problem]
    factor: float = 1
    kind: str = "min"
    all_pairs: bool = False

    def nodes(self, scale: int) -> int:
        return int(self.factor * (math.isqrt(2**scale) if self.all_pairs else 2**scale))


GROUPS = {
    "mincost": {
        "netgen-sparse": Case("netgen --preset sparse"),
        "netgen-loose": Case("netgen --preset loose"),
        "netgen-dense": Case("netgen --preset dense", 1 / 8),
        "netgen-bkv": Case("netgen --preset bkv", 1 / 2),
        "road": Case("road", 2),
        "unwrap": Case("unwrap", 2),
        "transport": Case("transport", 8, all_pairs=True),
        "tracking": Case("tracking"),
        "outerplanar": Case("outerplanar --chords 70", 2),
    },
    "shapes": {
        **{f"grid-{shape}": Case(f"grid --shape {shape}") for shape in ("long", "wide", "square", "cube")},
        "torus": Case("torus", 1 / 4),
        "planar": Case("planar"),
        "assignment": Case("assignment", kind="asn"),
        "scheduling": Case("scheduling"),
    },
    "applications": {name: Case(shape, kind="asn" if name in ASSIGNMENTS else "min") for name, shape in SHAPES.items()},
    "congested": {
        "netgen-congested": Case("netgen --preset sparse --sources 2 --sinks 2 --supply 200000", 1 / 4),
        "pipelines": Case(field.pipelines, 1 / 4),
        "pipelines-dense": Case(partial(field.pipelines, degree=48), 1 / 16),
    },
    "field": {
        "picture-moves": Case(field.picture_moves),
        "morph": Case(SHAPES["morph"]),
        "path-cover": Case(field.path_cover),
        "mesh-defects": Case(field.mesh_defects, 2),
        "road-paths": Case(field.road_paths),
        "runway-slots": Case(field.runway_slots),
        "even-loads": Case(field.even_loads, 2),
        "timetable": Case(field.timetable),
        "pixel-pairs": Case(field.pixel_pairs, 2, "asn"),
        "driving-times": Case(field.driving_times, 4, "asn", all_pairs=True),
        "leaking-paths": Case(field.leaking_paths, 1, "max"),
        "long-chains": Case(field.long_chains, 2, "max"),
        "wide-levels": Case(field.wide_levels, 4, "max"),
        "open-pit": Case(cut_shapes.open_pit, 4, "max"),
    },
    "cuts": {name.replace("_", "-"): Case(shape, 4, "max") for name, shape in cut_shapes.SHAPES.items()},
    "maxflow": {"frames": Case("frames", 2, "max"), "grid-max": Case("grid --problem max", 2, "max")},
    "gains": {
        "gains-circulation": Case("gains --problem circulation", 1 / 4, "gen"),
        "gains-cost": Case("gains --problem cost", 1 / 4, "gmin"),
    },
}
CASES = {name: case for group in GROUPS.values() for name, case in group.items()}


def families_in(names: str) -> list[str]:
    """Families, groups or 'all', by commas."""
    known = {**GROUPS, "all": CASES}
    return list(dict.fromkeys(family for name in names.split(",") for family in known.get(name, [name])))


def instance(family: str, scale: int, seed: int) -> Problem:
    case = CASES[family]
    if not isinstance(case.source, str):
        return case.source(default_rng(seed), case.nodes(scale))
    with tempfile.TemporaryDirectory() as folder:
        write_instance(case, scale, seed, path := Path(folder, family))
        return read(path)


def write_instance(case: Case, scale: int, seed: int, path: Path) -> tuple[int, int]:
    """Gives the numbers of nodes and arcs."""
    if not isinstance(case.source, str):
        write(path, problem := case.source(default_rng(seed), case.nodes(scale)))
        return problem.node_count, problem.arc_count
    size = ["--nodes", str(case.nodes(scale)), "--seed", str(seed), "-o", str(path)]
    if subprocess.run([*NETFLOW, "generate", *case.source.split(), *size]).returncode:
        raise SystemExit(f"cannot generate {path.name} at scale {scale}")
    with path.open() as file:
        nodes, arcs = next(line for line in file if line.startswith("p")).split()[2:4]
    return int(nodes), int(arcs)
