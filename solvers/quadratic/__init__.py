"""Quadratic costs, by a sequence of linear min-cost problems."""
