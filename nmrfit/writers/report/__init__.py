"""Web pages that work offline: one for a fit, and an index for a batch."""
