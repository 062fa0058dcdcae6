"""Minimum-cost flow, and the problems that reduce to it."""
