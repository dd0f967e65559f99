"""How many nuclei each multiplet holds, from its integral, its pattern and the structure."""
