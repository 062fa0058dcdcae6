"""Compiled loops of the shortest-path searches."""
