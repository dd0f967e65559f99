"""Forwards to `nmrfit.config.schema`, until the stages import that."""

from nmrfit.config.schema import Config

__all__ = ["Config"]
