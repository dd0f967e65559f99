"""The stages of one fit, in order."""
