"""Which lines there are: what proposes them, and the moves among which the cost chooses."""
