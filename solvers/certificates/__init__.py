"""The checker: exact arithmetic, and no code in common with any algorithm."""
