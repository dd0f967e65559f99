"""Amounts and purities from the integrals of a recipe's ranges."""
