"""Shifts and couplings of a spin system that is solved exactly."""
