"""The compiled passes of the structural reductions."""
