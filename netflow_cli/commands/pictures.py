"""The formats in which commands save pictures."""

from pathlib import PurePath

from netflow_cli.instances.errors import InputError

PICTURE_FORMATS = ("svg", "png", "pdf")


def format_of(path: str, formats: tuple[str, ...]) -> str:
    """The format that a file's name asks for."""
    suffix = PurePath(path).suffix.lower().removeprefix(".")
    suffix = "dot" if suffix == "gv" else suffix
    if suffix not in formats:
        raise InputError(
            f"{path}: the name does not tell the format; end it with {', '.join('.' + f for f in formats)}"
        )
    return suffix
