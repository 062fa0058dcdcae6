"""Time `netflow generate`, as a whole process, on about a million arcs of each family."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import markdown_table, time_call
from netflow_cli.instances.generators import FAMILIES, generate

ARCS = 10**6
_SAMPLE_NODES = 4096


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance")
        for family in FAMILIES:
            degree = generate(family, nodes=_SAMPLE_NODES).arc_count / _SAMPLE_NODES
            nodes = round(2 * ARCS**0.5 if family == "transport" else ARCS / degree)
            command = [sys.executable, "-m", "netflow_cli", "generate", family, "--nodes", str(nodes), "-o", str(path)]
            seconds, _ = time_call(partial(subprocess.run, command, check=True), runs=3)
            rows.append((family, path.read_bytes().count(b"\na "), seconds))
    print(markdown_table(("Family", "Arcs", "Seconds"), rows))


if __name__ == "__main__":
    main()
