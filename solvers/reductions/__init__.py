"""Reductions of one problem to another. Each is given the function that solves the other problem."""
