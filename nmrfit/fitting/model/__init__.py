"""What is fitted: the sampled signal, its noise, the shape of its lines and the objective."""
