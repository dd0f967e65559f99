"""First-order patterns, and the search for the set of them that accounts for a stretch of a spectrum."""
