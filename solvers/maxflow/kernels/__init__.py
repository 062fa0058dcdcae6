"""Compiled loops of the maximum flow algorithm."""
