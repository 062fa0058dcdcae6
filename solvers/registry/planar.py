"""The registry's entries for planar networks. It is imported at every start, so it imports no algorithm."""

from netflow_cli.instances.problems.options import Option
from netflow_cli.solvers.base.algorithm import TRACE, Algorithm

_HERE = "netflow_cli.solvers.planar"
_PAPER = "Kaplan and Nussbaum 2013"

PLANAR_DUAL = Algorithm(
    "planar-dual",
    ("min",),
    f"{_HERE}.dual:solve",
    "Solves a planar network's dual, a transshipment problem on its faces, with another algorithm.",
    "at most 41 maximum flows, and the inner algorithm",
    f"{_PAPER}, section 3",
    (
        Option(
            "inner",
            "text",
            "The algorithm that solves the dual: primal-dual, or any min-cost algorithm. The default is primal-dual "
            "if flows are small, and otherwise auto.",
            metavar="NAME",
        ),
        TRACE,
    ),
    f"{_HERE}.shape:planar_obstacle",
    takes_inner=True,
)

OUTERPLANAR = Algorithm(
    "outerplanar",
    ("min",),
    f"{_HERE}.outerplanar:solve",
    "Divide and conquer on an outerplanar network's tree of faces, with dynamic trees.",
    "O(m log^2 m)",
    f"{_PAPER}, section 4",
    (TRACE,),
    obstacle=f"{_HERE}.shape:outerplanar_obstacle",
)

OUTERPLANAR_DP = Algorithm(
    "outerplanar-dp",
    ("min",),
    f"{_HERE}.outerplanar_dp:solve",
    "Dynamic programming with convex functions on an outerplanar network's tree of faces.",
    "O(m log m) expected",
    f"on the dual of {_PAPER}",
    obstacle=f"{_HERE}.shape:outerplanar_obstacle",
)

HASSIN = Algorithm(
    "hassin",
    ("max",),
    f"{_HERE}.hassin:solve",
    "Maximum flow in an (s,t)-planar network, by one shortest-path search in the dual.",
    "O(m log m)",
    "Hassin 1981",
    (TRACE,),
    obstacle=f"{_HERE}.shape:st_planar_obstacle",
    flows_one_way=True,
)

ALGORITHMS = (PLANAR_DUAL, OUTERPLANAR, OUTERPLANAR_DP, HASSIN)
