"""Written by `python -m benchmarks.derive_schedules`. Run that again rather than edit this file."""

from netflow_cli.solvers.auto.profile import Row

TABLE = (
    Row(("is_long",), "ssp", "simplex", 6400, 0.25),
    Row(("is_congested",), "gt", "simplex", 6400, 0.25),
    Row(("is_assignment", "is_sparse"), "ssp", "auction", 1600, 0.25),
    Row(("is_assignment",), "auction", "simplex", 3200, 0.25),
    Row(("needs_few_paths",), "ssp", "simplex", 3200, 0.25),
    Row(("is_large",), "gt", "simplex", 3200, 0.25),
    Row((), "simplex", "ssp", 6400, 0.25),
)
