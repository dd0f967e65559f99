"""Work that takes many fits: series, projections, filters and Monte Carlo."""
