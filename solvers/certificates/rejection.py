"""The checker's refusal."""


class RejectedError(Exception):
    """A solution is wrong, or its proof does not hold. The message names the first arc or node at fault."""


class DualsRejectedError(RejectedError):
    """The flow is feasible and has the stated value, but the duals do not show it to be optimal."""
