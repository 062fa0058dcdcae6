"""The errors that netflow reports to its user."""


class InputError(ValueError):
    """The input or an option is at fault. The message names the cause and, where there is one, the remedy."""


class NotApplicableError(InputError):
    """The chosen algorithm cannot solve this problem. The message gives the reason."""


class InternalError(RuntimeError):
    """An algorithm, ours or a plug-in's, has gone wrong. The input is not at fault, and no answer is given."""
