"""What a fit of several spectra adds: their drift is taken out, and each row keeps one shape."""
