"""Network flows: fast, exact and proved."""

__version__ = "0.1.0"
