"""What a person looks at: phased spectra, and plots of them."""
