"""What is minimised: the lines, their priors, the weights of the data, and the cost."""
