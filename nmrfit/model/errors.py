"""Errors that a user can put right. Any other exception is a bug."""


class NmrfitError(Exception):
    """An input cannot be read or fitted, or an output cannot be written."""


class ConfigError(NmrfitError):
    """An option or a config value is wrong, whatever the input."""
