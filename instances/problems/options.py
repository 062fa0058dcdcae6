"""The declaration of an option, which becomes both a command-line flag and a Python keyword."""

from typing import Any, Literal, NamedTuple


def is_truth(value: Any) -> bool:
    return not hasattr(value, "__len__") and value in (True, False)


class Option(NamedTuple):
    """An option of an algorithm, or a question that changes a problem. It becomes a flag and a Python keyword.

    name: the Python keyword. The flag has dashes for its underscores.
    kind: "flag" (--name), "switch" (--name or --no-name), "integer", "number" (exact), "choice", "text", "node", "arcs"
        (a list), or "amount" (a number, or True if the flag is given without one). Python numbers nodes and arcs from
        0. The command line takes a node's id in the file, and numbers arcs from 1.
    help: the sentence that --help shows.
    choices: the values that a "choice" allows.
    least, most: the smallest and the largest value that an "integer" allows.
    metavar: the word that stands for the value in --help.
    excludes: for a question, the names of the other questions that are turned off when this one is asked.

    >>> import netflow_cli as nf
    >>> nf.Option("block_size", "integer", "The number of arcs to price at once.", least=1).flag
    '--block-size'
    """

    name: str
    kind: Literal["flag", "switch", "integer", "number", "choice", "text", "node", "arcs", "amount"]
    help: str
    choices: tuple[str, ...] = ()
    least: int | None = None
    most: int | None = None
    metavar: str | None = None
    excludes: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def fault(self, value: Any) -> str | None:
        """What a value should be instead, or None if it is acceptable."""
        if self.kind in ("flag", "switch") and not is_truth(value):
            return "True or False"
        if self.kind == "choice" and value not in self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind in ("integer", "node"):
            if isinstance(value, bool) or not hasattr(value, "__index__"):
                return "an integer"
            if self.least is not None and value < self.least:
                return f"at least {self.least}"
            if self.most is not None and value > self.most:
                return f"at most {self.most}"
        return None
