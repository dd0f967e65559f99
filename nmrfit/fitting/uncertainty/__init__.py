"""How well the data determine the rows."""
