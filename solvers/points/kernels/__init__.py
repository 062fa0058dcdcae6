"""The compiled parts of transport between points."""
