"""The Python API of `nmrfit spins`."""

from __future__ import annotations

from nmrfit.api import Source
from nmrfit.config.loading import ConfigSource, load_config
from nmrfit.files.access import AnyPath
from nmrfit.model.fid import Fid
from nmrfit.model.measurement import Measurement
from nmrfit.model.result import Result
from nmrfit.multiplets.api import fit_of
from nmrfit.multiplets.request import Request
from nmrfit.spins.analysis import spin_analysis
from nmrfit.spins.system import load_system


def fit_spins(
    source: Source | Fid | Result,
    system: AnyPath,
    config: ConfigSource = "default",
    *,
    reference: float | str | None = None,
    solvent: str | None = None,
) -> Measurement:
    """The shifts and couplings of the spin system in a file, from a result, a diagnostics file or any input."""
    settings, start = load_config(config), load_system(system)
    request = Request.of(settings, reference=reference, solvent=solvent)
    return spin_analysis(fit_of(source, settings), start, request)
