"""The YAML schema, one module for each group of stages."""

from __future__ import annotations

from nmrfit.config.schema.estimation import EstimatorSettings, SubbandSettings
from nmrfit.config.schema.fitting import RefineSettings, TableSettings
from nmrfit.config.schema.reading import InputSettings
from nmrfit.config.schema.section import Section


class Config(Section):
    """A whole pipeline."""

    input: InputSettings = InputSettings()
    subbands: SubbandSettings = SubbandSettings()
    estimator: EstimatorSettings = EstimatorSettings()
    refine: RefineSettings = RefineSettings()
    table: TableSettings = TableSettings()
