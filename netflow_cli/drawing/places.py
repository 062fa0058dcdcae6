"""Where the sites of a problem of points lie on a page."""

import numpy as np

from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.points import Floats, PointPairs


def pairs_of(problem: Problem) -> PointPairs:
    assert isinstance(problem, OfMatrix) and isinstance(problem.cells, PointPairs)
    return problem.cells


def places_of(problem: Problem) -> Floats:
    """For each node, its first two coordinates, or its longitude and latitude."""
    pairs = pairs_of(problem)
    points = np.concatenate(pairs.given)
    if pairs.metric != "haversine":
        return np.c_[points, np.zeros(len(points))][:, :2]
    # The left and right edges of the map lie in the widest range of longitudes that has no site.
    longitudes = np.sort(points[:, 1] % 360)
    west = longitudes[np.diff(longitudes, prepend=longitudes[-1] - 360).argmax()]
    east_of_it = (points[:, 1] % 360 - west) % 360
    return np.c_[east_of_it + (west - 360 if west > 180 else west), points[:, 0]]
