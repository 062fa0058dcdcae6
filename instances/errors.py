"""The errors that netflow reports to its user."""


class InputError(ValueError):
    """The input or an option is wrong. The message names the cause, and the remedy if there is one.

    >>> import netflow_cli as nf
    >>> try:
    ...     nf.MaxFlow(tail=[0], head=[1], capacity=[5], source=0, sink=0)
    ... except nf.InputError as error:
    ...     print(error)
    node 0 is both the source and the sink
    """


class NotApplicableError(InputError):
    """The chosen algorithm cannot solve this problem. The message gives the reason.

    >>> import netflow_cli as nf
    >>> problem = nf.GeneralizedFlow(tail=[0], head=[1], capacity=[8], gain=[0.5], source=0, sink=1)
    >>> try:
    ...     nf.solve(problem, algo="gt")
    ... except nf.NotApplicableError:
    ...     print(nf.solve(problem, exact=True).value)
    4
    """


class InternalError(RuntimeError):
    """An algorithm of netflow or of a plug-in has gone wrong. The input is not at fault, and no answer is given.

    >>> import netflow_cli as nf
    >>> faulty = nf.solver(lambda form, control: nf.Outcome({}, flow=[5, 5]))
    >>> try:
    ...     faulty(nf.MinCostFlow(tail=[0], head=[1], cost=[3], supply=[5, -5]), nf.Control())
    ... except nf.InternalError as error:
    ...     print(error)
    the engine's flow has the shape (2,), and needs 1 entries
    """
