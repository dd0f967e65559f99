"""What all lines have in common, and is learnt from them: noise, phase, envelope and priors."""
