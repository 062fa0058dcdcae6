"""The checker, which tests the proof of a solution independently of the algorithm that found it."""
