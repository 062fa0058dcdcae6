"""The errors that the checker raises for a wrong solution."""


class RejectedError(Exception):
    """A solution is wrong, or its proof does not hold. The message names the first arc or node at fault.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0, 0], head=[1, 1], cost=[1, 3], capacity=2, supply=[3, -3])
    >>> try:
    ...     nf.verify(problem, nf.Solution("optimal", 3, nf.Rationals.of([3, 0])))
    ... except nf.RejectedError as error:
    ...     print(error)
    arc 1 (0 -> 1) carries 3, above its capacity 2
    """


class DualsRejectedError(RejectedError):
    """The flow is feasible and has the stated value, but the duals do not show it to be optimal."""
