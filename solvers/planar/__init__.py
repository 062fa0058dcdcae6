"""Algorithms for planar and outerplanar networks."""
