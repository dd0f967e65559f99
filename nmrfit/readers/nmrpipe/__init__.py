"""NMRPipe files and streams."""
