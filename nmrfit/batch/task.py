"""One experiment's work, as a worker process does it.

A worker writes nothing: it may outlive its run, and only the holder of the lock may publish a result.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from pathlib import Path

from nmrfit.amounts.recipe import Recipe
from nmrfit.batch.discovery import Experiment
from nmrfit.config.schema import Config
from nmrfit.model.errors import NmrfitError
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
    recipe: Recipe | None = None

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
        from nmrfit.batch.outputs import Outputs
        from nmrfit.series.aligned import fit_aligned

        experiment = self.experiment
        stamp, content = experiment.stamp(), experiment.content()
        try:
            result = fit_aligned(replace(read(experiment.source, self.config), source=experiment.name), self.config)
        except NmrfitError as error:
            return replace(self.failure(str(error)), content=content) if experiment.stamp() == stamp else Reply(None)
        if experiment.stamp() != stamp:
            return Reply(None)
        outputs = Outputs(experiment.name, result, self.config)
        if self.multiplets:
            outputs.add_multiplets(experiment.structure_file)
        if self.recipe is not None:
            outputs.add_amounts(self.recipe)
        return Reply(outputs.outcome(), content, outputs.files())
