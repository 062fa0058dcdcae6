"""Exact numbers, alone and in columns."""
