"""Settings that overrule what a file says."""

from nmrfit.pipeline.schema.section import Section


class InputSettings(Section):
    """How the input is read."""
