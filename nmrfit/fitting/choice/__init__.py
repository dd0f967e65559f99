"""Which lines there are, and which rows they make."""
