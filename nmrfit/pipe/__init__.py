"""A filter for NMRPipe streams."""
