"""The files that a batch keeps of one fit, and what its summary says of them."""

from __future__ import annotations

from dataclasses import replace

from nmrfit.amounts.analysis import amount_analysis
from nmrfit.amounts.recipe import Recipe
from nmrfit.batch.ledger import AMOUNTS, DIAGNOSTICS, MULTIPLETS, TABLE
from nmrfit.config.schema import Config
from nmrfit.files.molecules import read_structure
from nmrfit.model.errors import NmrfitError
from nmrfit.model.result import Result
from nmrfit.model.verdict import verdict_of
from nmrfit.multiplets.analysis import multiplet_analysis
from nmrfit.multiplets.request import Request
from nmrfit.writers.diagnostics import diagnostics_bytes
from nmrfit.writers.formats import table_bytes
from nmrfit.writers.peak_list import PeakList
from nmrfit.writers.summary import Outcome


class Outputs:
    """A structure or a recipe that does not suit the data is a doubt, and costs the experiment nothing else."""

    def __init__(self, name: str, result: Result, config: Config) -> None:
        self._name, self._result = name, result
        self._request = replace(Request.of(config), reference=None)  # the fit is on that scale already
        self._tables = {TABLE: table_bytes("tsv", [PeakList.of(result)])}
        self._doubts, self._notes = list(result.doubts), list(result.warnings)

    def add_multiplets(self, structure_file: str | None) -> None:
        request = self._request
        if structure_file and len(self._result.fid.axes) == 1:
            try:
                request = replace(request, structure=read_structure(structure_file))
            except NmrfitError as error:
                self._doubts.append(f"the structure was not used: {error}")
        analysis = multiplet_analysis(self._result, request)
        self._tables[MULTIPLETS] = table_bytes("tsv", [PeakList.of_analysis(analysis, self._name)])
        self._doubts += analysis.doubts
        self._notes += analysis.notes
        # With the request stored, the report shows the same counts.
        self._result = replace(self._result, request_yaml=analysis.result.request_yaml)

    def add_amounts(self, recipe: Recipe) -> None:
        fid = self._result.fid
        if len(fid.axes) > 1 or fid.spectra > 1:
            return
        try:
            found = amount_analysis(self._result, recipe, self._request)
        except NmrfitError as error:
            self._doubts.append(f"no amounts: {error}")
            return
        self._tables[AMOUNTS] = table_bytes("tsv", [PeakList(found.table, fid.axes, self._name)], several=True)
        self._doubts += found.own_doubts
        self._notes += found.notes

    def files(self) -> dict[str, bytes]:
        return {DIAGNOSTICS: diagnostics_bytes(self._result)} | self._tables

    def outcome(self) -> Outcome:
        return Outcome(
            self._name,
            "done",
            len(self._result.peaks),
            message="; ".join(dict.fromkeys(self._doubts + self._notes)),
            verdict=verdict_of(self._doubts),
            recorded_at_s=self._result.fid.acquisition.recorded_at_s,
        )
