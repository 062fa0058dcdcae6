"""The kinds of problem, and their checks."""
