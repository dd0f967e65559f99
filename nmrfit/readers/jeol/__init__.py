"""JEOL Delta `.jdf` files."""
