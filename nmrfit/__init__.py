"""From a raw NMR signal to a peak table.

The names in `__all__` are the public API. docs/python.md lists the public attributes of what they return.
Nothing else in the package is public.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from nmrfit.model.errors import NmrfitError
from nmrfit.model.version import VERSION as __version__

if TYPE_CHECKING:
    from nmrfit.amounts.api import quantify
    from nmrfit.api import fit, read
    from nmrfit.config.loading import load_config
    from nmrfit.multiplets.api import find_multiplets, integrate
    from nmrfit.spins.api import fit_spins

__all__ = [
    "NmrfitError",
    "__version__",
    "find_multiplets",
    "fit",
    "fit_spins",
    "integrate",
    "load_config",
    "quantify",
    "read",
]

# Imported on first use, so that `nmrfit --help` does not wait for numpy.
_HOMES = {
    "fit": "api",
    "read": "api",
    "load_config": "config.loading",
    "find_multiplets": "multiplets.api",
    "integrate": "multiplets.api",
    "fit_spins": "spins.api",
    "quantify": "amounts.api",
}


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'nmrfit' has no attribute {name!r}")
    return getattr(import_module(f"nmrfit.{_HOMES[name]}"), name)
