"""The registry's entries for this package. It is imported at every start, so it imports no algorithm."""

from netflow_cli.solvers.algorithm import Algorithm

ALGORITHMS: tuple[Algorithm, ...] = ()
CHOOSERS: dict[str, str] = {}
