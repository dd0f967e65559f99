"""The Python API of `nmrfit quantify`."""

from __future__ import annotations

from nmrfit.amounts.analysis import amount_analysis
from nmrfit.amounts.recipe import load_recipe
from nmrfit.api import Source
from nmrfit.config.loading import ConfigSource, load_config
from nmrfit.files.access import AnyPath
from nmrfit.model.fid import Fid
from nmrfit.model.measurement import Measurement
from nmrfit.model.result import Result
from nmrfit.multiplets.api import fit_of
from nmrfit.multiplets.request import Request


def quantify(
    source: Source | Fid | Result,
    recipe: AnyPath,
    config: ConfigSource = "default",
    *,
    reference: float | str | None = None,
    solvent: str | None = None,
) -> Measurement:
    """The amounts of the compounds in a recipe's file, from a result, a diagnostics file or any input."""
    settings, loaded = load_config(config), load_recipe(recipe)
    request = Request.of(settings, reference=reference, solvent=solvent)
    return amount_analysis(fit_of(source, settings), loaded, request)
