"""One set of lines over many spectra: drift, shared shapes, and rates."""
