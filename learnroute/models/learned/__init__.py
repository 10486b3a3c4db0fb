"""Arc probabilities from a classifier that is fitted on the company's own past."""
