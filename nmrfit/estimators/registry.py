"""The methods by name. Importing this module loads none of them, so `--help` stays quick."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from nmrfit.model.errors import ConfigError, NmrfitError

if TYPE_CHECKING:
    from nmrfit.model.arrays import Complex


@dataclass(frozen=True, slots=True)
class Method:
    """A function of this package from a `Subspace` to its poles (order, axes)."""

    module: str
    function: str
    dimensions: tuple[int, ...] = ()  # empty for any number
    options: tuple[str, ...] = ()  # the estimator's settings that it takes as keywords

    def serves(self, dimensions: int) -> bool:
        return not self.dimensions or dimensions in self.dimensions

    def load(self) -> Callable[..., Complex]:
        return getattr(import_module(f"nmrfit.estimators.{self.module}"), self.function)


ESTIMATORS: dict[str, Method] = {
    "esprit": Method("esprit", "esprit", options=("beta",)),
    "dmusic": Method("dmusic", "dmusic", (1, 2, 3)),
    "pencil": Method("pencil", "pencil", (1,)),
    "weighted-pencil": Method("weighted_pencil", "weighted_pencil", (1,)),
    "kt": Method("kt", "kumaresan_tufts", (1,)),
    "memp": Method("memp", "memp", (2,), ("beta",)),
    "mde": Method("mde", "mde", (2,)),
    "tls-prony": Method("tls_prony", "tls_prony", (2,)),
    "tls-prony2": Method("tls_prony", "tls_prony2", (2,)),
}


def methods_for(dimensions: int) -> list[str]:
    return [name for name, method in ESTIMATORS.items() if method.serves(dimensions)]


def method_named(name: str, dimensions: int) -> Method:
    if name not in ESTIMATORS:
        raise ConfigError(f"unknown method {name!r}; choose from {', '.join(ESTIMATORS)}")
    if not ESTIMATORS[name].serves(dimensions):
        raise NmrfitError(f"{name} has no {dimensions}-D form; choose from {', '.join(methods_for(dimensions))}")
    return ESTIMATORS[name]
