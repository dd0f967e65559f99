"""N-D peaks from 2-D projections."""
