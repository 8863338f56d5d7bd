"""A parallel constraint solver that races several engines.

The names in `__all__` are the public interface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from portfolio.version import VERSION as __version__

if TYPE_CHECKING:
    from portfolio.api import count, solutions, solve
    from portfolio.formats import read
    from portfolio.result import Incomplete, Result, Status
    from portfolio.shared.errors import InputError, SolverError, UnsupportedError
    from portfolio.shared.model.model import Model

__all__ = [
    "Incomplete",
    "InputError",
    "Model",
    "Result",
    "SolverError",
    "Status",
    "UnsupportedError",
    "__version__",
    "count",
    "read",
    "solutions",
    "solve",
]

# Imported on first use, so that a worker loads no reader, and the command starts its workers
# before it loads NumPy.
_HOMES = {
    "api": ("count", "solutions", "solve"),
    "formats": ("read",),
    "result": ("Incomplete", "Result", "Status"),
    "shared.errors": ("InputError", "SolverError", "UnsupportedError"),
    "shared.model.model": ("Model",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"portfolio.{module}"), name)
        raise AttributeError(f"module 'portfolio' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
