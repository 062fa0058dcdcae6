"""Optional libraries, which are installed through the extras of the package."""

from importlib import import_module
from types import ModuleType

from netflow_cli.instances.errors import InputError


def require_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or raise an error that says how to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        missing = (error.name or module).partition(".")[0]
        remedy = f'in a clone of netflow, run: pip install ".[{extra}]"'
        raise InputError(f"{purpose} needs {missing}, which is not installed; {remedy}") from None
    except ImportError as error:  # such as a library of the system that is missing
        raise InputError(f"{purpose} needs {module}, which is installed but cannot be loaded: {error}") from None
