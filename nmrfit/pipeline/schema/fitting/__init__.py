"""Forwards to `nmrfit.config.schema.fitting`, until the stages import that."""

from nmrfit.config.schema.fitting import RefineSettings, TableSettings

__all__ = ["RefineSettings", "TableSettings"]
