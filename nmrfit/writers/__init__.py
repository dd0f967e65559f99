"""One module a format; plots; the report."""
