"""One experiment's work, as a worker process does it.

A worker writes nothing: it may outlive its run, and only the holder of the lock may publish a result.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from pathlib import Path

from nmrfit.batch.discovery import Experiment
from nmrfit.batch.ledger import DIAGNOSTICS, MULTIPLETS, TABLE
from nmrfit.config.schema import Config
from nmrfit.model.errors import NmrfitError
from nmrfit.model.result import Result
from nmrfit.model.verdict import verdict_of
from nmrfit.model.version import VERSION
from nmrfit.writers.summary import Outcome


@dataclass(frozen=True, slots=True)
class Reply:
    outcome: Outcome | None  # None where the files changed meanwhile
    content: str = ""  # their digest; empty where they are not to blame for a failure
    files: dict[str, bytes] = field(default_factory=dict)  # the outputs, by name


@dataclass(frozen=True, slots=True)
class Task:
    experiment: Experiment
    config: Config
    program_version: str = VERSION
    multiplets: bool = False

    def failure(self, message: str, seconds: float = 0.0) -> Reply:
        message = message.removeprefix(f"{self.experiment.source}: ").removeprefix(f"{self.experiment.name}: ")
        return Reply(Outcome(self.experiment.name, "failed", 0, seconds, message))

    def run(self) -> Reply:
        if self.program_version != VERSION:
            return self.failure(f"the worker has nmrfit {VERSION}, not {self.program_version}")
        if not (Path(self.experiment.source).parent.is_dir() or self.experiment.files()):
            return self.failure("the worker cannot see the input; it needs a shared file system")
        start = time.monotonic()
        try:
            reply = self._attempt()
        except NmrfitError as error:
            reply = self.failure(str(error))
        except MemoryError:
            reply = self.failure("there is not enough memory")
        except Exception as error:  # a bug must not stop the other experiments either
            reply = self.failure(f"internal error, which `nmrfit fit` shows in full: {error!r}")
        return replace(reply, outcome=reply.outcome and replace(reply.outcome, seconds=time.monotonic() - start))

    def _attempt(self) -> Reply:
        from nmrfit.api import read
        from nmrfit.series.aligned import fit_aligned

        experiment = self.experiment
        stamp, content = experiment.stamp(), experiment.content()
        try:
            result = fit_aligned(replace(read(experiment.source, self.config), source=experiment.name), self.config)
        except NmrfitError as error:
            return replace(self.failure(str(error)), content=content) if experiment.stamp() == stamp else Reply(None)
        if experiment.stamp() != stamp:
            return Reply(None)
        files, doubts = self._outputs(result)
        message = "; ".join(dict.fromkeys((*doubts, *result.warnings)))
        outcome = Outcome(experiment.name, "done", len(result.peaks), message=message, verdict=verdict_of(doubts))
        return Reply(replace(outcome, recorded_at_s=result.fid.acquisition.recorded_at_s), content, files)

    def _outputs(self, result: Result) -> tuple[dict[str, bytes], tuple[str, ...]]:
        """The files by name, and the reasons to doubt any of them."""
        from nmrfit.writers.diagnostics import diagnostics_bytes
        from nmrfit.writers.formats import table_bytes
        from nmrfit.writers.peak_list import PeakList

        tables = {TABLE: PeakList.of(result)}
        if self.multiplets:
            from nmrfit.multiplets.analysis import multiplet_analysis
            from nmrfit.multiplets.request import Request

            request = replace(Request.of(self.config), reference=None)  # the fit is on that scale already
            tables[MULTIPLETS] = PeakList.of_analysis(multiplet_analysis(result, request), self.experiment.name)
        files = {name: table_bytes("tsv", [table]) for name, table in tables.items()}
        doubts = tuple(doubt for table in tables.values() for doubt in table.doubts)
        return {DIAGNOSTICS: diagnostics_bytes(result)} | files, doubts
