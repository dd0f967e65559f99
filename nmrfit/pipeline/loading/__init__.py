"""Forwards to `nmrfit.config.loading`, until the stages import that."""

from nmrfit.config.loading import config_yaml, load_config

__all__ = ["config_yaml", "load_config"]
