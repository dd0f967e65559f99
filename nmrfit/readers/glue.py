"""nmrglue's file modules, without the second that `import nmrglue` takes.

The package's `__init__` loads all its processing, and with it `scipy.signal`, while the file modules need only NumPy.
So they are loaded under a package name of our own, which leaves a caller's `import nmrglue` as it is.
"""

from __future__ import annotations

import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any
from warnings import catch_warnings

from nmrfit.model.errors import NmrfitError

_ALIAS = "_nmrfit_nmrglue"


@cache
def fileio(name: str) -> Any:
    """The module `nmrglue.fileio.<name>`."""
    try:
        _stand_in_for_packages()
        return import_module(f"{_ALIAS}.fileio.{name}")
    except ImportError:  # a release that is laid out otherwise
        return import_module(f"nmrglue.fileio.{name}")


@contextmanager
def damaged_if_failing(what: str) -> Iterator[None]:
    """nmrglue has no error of its own: on a bad file it fails wherever it happens to be, or warns and goes on."""
    try:
        with catch_warnings(action="ignore"):
            yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, struct.error):
        raise NmrfitError(f"{what} is damaged or cut short") from None


@cache
def _stand_in_for_packages() -> None:
    if not (spec := find_spec("nmrglue")) or not spec.origin:
        raise ImportError("nmrglue")
    for inner in ("", "fileio", "process", "process.proc_base"):
        module = ModuleType(f"{_ALIAS}.{inner}".rstrip("."))
        # proc_base stays empty: only the removal of Bruker's filter calls it, and we keep the filter's delay.
        module.__path__ = [str(Path(spec.origin).with_name(inner))] if inner == "fileio" else []
        sys.modules[module.__name__] = module
