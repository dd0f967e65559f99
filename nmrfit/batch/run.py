"""One run of a batch: what is due, and the book-keeping as replies come in."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from nmrfit.amounts.recipe import load_recipe
from nmrfit.batch.discovery import Experiment, Stamp, settled, sources_under, structure_files
from nmrfit.batch.executors import Replies
from nmrfit.batch.ledger import Ledger, Record
from nmrfit.batch.task import Reply, Task
from nmrfit.config.loading import load_config
from nmrfit.config.schema import Config
from nmrfit.files.peak_lists import read_peak_lists
from nmrfit.model.errors import ConfigError, NmrfitError
from nmrfit.model.version import VERSION
from nmrfit.writers.summary import Outcome

_SUMMARY_EVERY_S = 5.0


class Batch:
    """`tree` and the ledger's folder are absolute, and the caller has claimed the ledger."""

    def __init__(
        self, tree: Path, ledger: Ledger, config: Config, multiplets: bool = False, recipe: Path | None = None
    ) -> None:
        named = {"input.schedule": config.input.schedule, "input.peaks": config.input.peaks}
        shared = {key: str(Path(path).absolute()) for key, path in named.items() if path}
        config = load_config(config, shared)
        if config.input.peaks:
            read_peak_lists(config.input.peaks)  # a bad list stops the run, and does not fail every experiment
        self.ledger, self.config, self.multiplets = ledger, config, multiplets
        self.recipe = load_recipe(recipe) if recipe else None
        shared |= {"recipe": str(recipe.absolute())} if recipe else {}
        self._config_digest = hashlib.sha256(ascii(config.model_dump()).encode()).hexdigest()
        sources = list(sources_under(tree, ledger.out))
        structures = structure_files(sources) if multiplets else [None] * len(sources)
        self.experiments = [
            Experiment(path.relative_to(tree).as_posix(), str(path), tuple(shared.values()), structure)
            for path, structure in zip(sources, structures, strict=True)
        ]
        if not ledger.out.is_relative_to(tree) and any(
            ledger.path_of(experiment.name).is_relative_to(tree) for experiment in self.experiments
        ):
            raise ConfigError(f"{ledger.out}: its outputs would land among the inputs; choose another --out")
        self.earlier = {outcome.source: outcome for outcome in ledger.outcomes() or ()}
        self.current: dict[str, Outcome] = {}  # those that hold for the files as they are now

    def due(self, settle_s: float) -> dict[Experiment, Stamp]:
        """The experiments that are new or changed, and no longer being written."""
        self.ledger.sweep()
        stamped = [(experiment, experiment.stamp()) for experiment in self.experiments]
        return dict(settled([pair for pair in stamped if not self._carry_over(*pair)], settle_s))

    def work(
        self,
        due: dict[Experiment, Stamp],
        executor: Callable[[Sequence[Task]], Replies],
        tell: Callable[[Outcome], None],
    ) -> None:
        self.summarise()
        if not due:
            return
        summarised = time.monotonic()
        tasks = [Task(experiment, self.config, multiplets=self.multiplets, recipe=self.recipe) for experiment in due]
        try:
            with closing(executor(tasks)) as replies:
                for task, reply in replies:
                    reply = self._published(task, reply)
                    if reply.outcome is not None:
                        self._keep(reply.outcome, due[task.experiment], reply.content)
                        tell(reply.outcome)
                    if time.monotonic() > summarised + _SUMMARY_EVERY_S:
                        self.summarise()
                        summarised = time.monotonic()
        finally:
            self.summarise()

    def summarise(self) -> None:
        """An experiment that has yet to be redone keeps its earlier row, as it keeps its outputs."""
        known = self.earlier | self.current
        self.ledger.summarise(known[found.name] for found in self.experiments if found.name in known)
        if self.recipe is not None:  # an experiment that is still to be redone may have had another recipe
            self.ledger.gather_amounts(found.name for found in self.experiments if found.name in self.current)

    def _carry_over(self, experiment: Experiment, stamp: Stamp) -> bool:
        """Take the recorded outcome, if it still holds."""
        record = self.ledger.record_of(experiment.name, self.multiplets)
        if not (
            record and record.content and (record.program_version, record.config) == (VERSION, self._config_digest)
        ):
            return False
        if record.stamp != stamp.digest:
            if record.outcome.status == "failed" or record.content != experiment.content():
                return False
            self.ledger.sweep(experiment.name)
            self.ledger.keep(replace(record, stamp=stamp.digest))
        self.current[experiment.name] = record.outcome
        return True

    def _published(self, task: Task, reply: Reply) -> Reply:
        try:
            if reply.files:
                self.ledger.publish(task.experiment.name, reply.files)
        except NmrfitError as error:
            return task.failure(str(error))
        return reply

    def _keep(self, outcome: Outcome, stamp: Stamp, content: str) -> None:
        self.current[outcome.source] = outcome
        with suppress(NmrfitError):  # with no record, it is merely done again
            self.ledger.keep(Record(outcome, VERSION, self._config_digest, stamp.digest, content))
