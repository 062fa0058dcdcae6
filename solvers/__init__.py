"""The registry, the algorithms and the checker."""
