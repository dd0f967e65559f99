"""Synthetic FIDs from scenes, and comparisons of the estimators on them."""
