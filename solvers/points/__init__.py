"""Transport between two sets of points, without their matrix of costs."""
