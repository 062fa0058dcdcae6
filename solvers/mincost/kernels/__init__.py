"""Compiled loops of the minimum-cost flow algorithms."""
