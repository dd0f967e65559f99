"""Cut a signal into small ones, and map their poles back."""
