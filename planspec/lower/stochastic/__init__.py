"""Random rules, and their means, deviations, probabilities and quantiles."""
