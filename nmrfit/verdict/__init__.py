"""General tests of a finished fit. Each failure is a reason for doubt, which names its likely cause."""
