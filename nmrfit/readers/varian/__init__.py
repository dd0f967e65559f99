"""Varian and Agilent folders."""
