"""Minimising the objective over a given set of lines."""
