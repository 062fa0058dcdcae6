"""Time netflow against the fastest of its peers, family by family, and print a Markdown table.

Both sides solve the same file in fresh processes, in turns, and are timed without reading and printing. A peer is cut
off once it cannot be the fastest. Every optimum found must agree with ours.
"""

import argparse
import math
import multiprocessing
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks import peers
from benchmarks.cases import CASES, GROUPS, NETFLOW, families_in, write_instance
from benchmarks.measure import markdown_table

# A peer may run this much longer than the best so far, since one run is noisy.
_NOISE = 1.2
# HiGHS stops at tolerances of 1e-7.
_FLOAT_AGREEMENT = 1e-6


class Run(NamedTuple):
    seconds: float
    optimum: str
    engine: str
    megabytes: int


class Line(NamedTuple):
    """A row of the table. `ratio` is None if no peer finished."""

    family: str
    nodes: int
    arcs: int
    engine: str
    seconds: float
    peer: str | None
    peer_seconds: float
    ratio: float | None
    megabytes: int


HEADER = ("Family", "Nodes", "Arcs", "Engine", "netflow (s)", "Fastest peer", "Peer (s)", "Ratio", "Our peak (MB)")


def run_netflow(path: Path, algo: str) -> Run:
    """The peak is that of the whole process, with reading and without the check."""
    command = [*NETFLOW, "solve", str(path), "--no-flow", "--no-duals", "--no-check", "--algo", *shlex.split(algo)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        lines = process.stdout.read().splitlines()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"netflow found no optimum for {path.name}")

    def after(prefix: str) -> str:
        return next(line.removeprefix(prefix) for line in lines if line.startswith(prefix))

    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(float(after("c stat solve_seconds ")), after("s "), after("c algorithm "), round(peak / 1e6))


def check_agreement(ours: str, peer: str, theirs: float | None, family: str) -> None:
    if theirs is None:
        return
    exact = isinstance(theirs, int)
    if not (ours == str(theirs) if exact else math.isclose(float(ours), theirs, rel_tol=_FLOAT_AGREEMENT)):
        raise SystemExit(f"{family}: netflow's optimum is {ours}, but that of {peer} is {theirs}")


def compare(family: str, rivals: list[str], folder: Path, options: argparse.Namespace) -> Line:
    path = folder / family
    # In a process of its own, since a child's peak memory counts that of its parent. It is spawned, since a fork of a
    # process with threads can deadlock.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        nodes, arcs = pool.submit(write_instance, CASES[family], options.scale, options.seed, path).result()
    ours = [run_netflow(path, options.algo)]

    def time_peer(name: str, limit: float) -> float:
        answer = peers.run(name, path, min(limit, options.time_limit))
        check_agreement(ours[-1].optimum, name, answer.optimum, family)
        return answer.seconds

    best, fastest = math.inf, None
    for name in rivals:
        try:
            seconds = time_peer(name, _NOISE * best)
        except SystemExit as disagreement:
            # LEMON's 32 bits can overflow. A peer is left out only if another has confirmed our optimum.
            if fastest is None:
                raise
            print(f"{disagreement}, so that peer is left out", file=sys.stderr)
            continue
        if seconds < best:
            best, fastest = seconds, name
    theirs = [best]
    for _ in range(options.runs - 1):
        ours.append(run_netflow(path, options.algo))
        theirs.append(time_peer(fastest, math.inf) if fastest else math.inf)
    path.unlink()

    seconds, peer_seconds = statistics.median(run.seconds for run in ours), statistics.median(theirs)
    ratio = seconds / peer_seconds if math.isfinite(peer_seconds) else None
    megabytes = max(run.megabytes for run in ours)
    return Line(family, nodes, arcs, ours[0].engine, seconds, fastest, peer_seconds, ratio, megabytes)


def conclusion(lines: list[Line]) -> str:
    ratios = {line.family: line.ratio for line in lines if line.ratio is not None}
    sentences = []
    if ratios:
        worst = max(ratios, key=ratios.__getitem__)
        mean = statistics.geometric_mean(ratios.values())
        sentences.append(f"Ratio to the fastest peer: geometric mean {mean:.2f}, worst {ratios[worst]:.2f} ({worst}).")
    if unopposed := [line.family for line in lines if line.ratio is None]:
        sentences.append(f"Left out, as no peer finished in time: {', '.join(unopposed)}.")
    return " ".join(sentences)


def parse_options(arguments: list[str] | None) -> argparse.Namespace:
    groups = "\n".join(f"  {name}: {', '.join(cases)}" for name, cases in GROUPS.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.compare",
        description=__doc__,
        epilog=f"groups of families:\n{groups}\npeers: {', '.join(peers.NAMES)}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--scale", type=int, default=16, help="about 2^SCALE nodes (default: 16)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--algo", default="auto", help="with its options, as in 'gt --alpha 4' (default: auto)")
    parser.add_argument("--families", default="mincost", help="families, groups or 'all', by commas (default: mincost)")
    parser.add_argument("--peers", default=",".join(peers.NAMES), help="by commas (default: all that apply)")
    parser.add_argument("--runs", type=int, default=3, help="report the median of this many (default: 3)")
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for one run of a peer (default: 600)")
    options = parser.parse_args(arguments)
    options.families = families_in(options.families)
    options.peers = options.peers.split(",")
    if unknown := (set(options.families) - set(CASES)) | (set(options.peers) - set(peers.NAMES)):
        parser.error(f"unknown family or peer: {', '.join(sorted(unknown))}; --help lists them")
    if options.runs < 1 or not 0 < options.time_limit < math.inf:
        parser.error("--runs and --time-limit must be positive and finite")
    return options


def main(arguments: list[str] | None = None) -> None:
    options = parse_options(arguments)
    rivals = {f: [name for name in peers.PEERS[CASES[f].kind] if name in options.peers] for f in options.families}
    for family, names in rivals.items():
        if not names:
            raise SystemExit(f"{family} needs one of these peers: {', '.join(peers.PEERS[CASES[family].kind])}")
        for name in names:
            peers.prepare(name)
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for family, names in rivals.items():
            lines.append(line := compare(family, names, Path(folder), options))
            print(
                f"{family}: {line.engine} {line.seconds:.3f} s, {line.peer} {line.peer_seconds:.3f} s", file=sys.stderr
            )
    print(markdown_table(HEADER, lines))
    print(f"\nScale {options.scale}, seed {options.seed}, runs {options.runs}. {conclusion(lines)}")


if __name__ == "__main__":
    main()
