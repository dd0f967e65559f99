"""Bounded reading of bytes, and of the text that users write: lists, tables and YAML."""
