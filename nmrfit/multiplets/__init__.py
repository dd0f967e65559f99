"""What a chemist reports, from a fit: multiplets with their couplings, cross peaks and integrals."""
