"""Reductions that use the shape of a min-cost network. Each is handed the engine for what it leaves."""
