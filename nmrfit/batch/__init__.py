"""Unattended runs over a tree of experiments."""
