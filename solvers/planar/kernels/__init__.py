"""Compiled loops of the planar algorithms."""
