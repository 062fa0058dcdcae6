"""Compiled loops of the algorithms for flows over time."""
