"""Flows over time."""
