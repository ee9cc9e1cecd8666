"""What follows from a partition: couplings, link probabilities and the scores of new nodes."""
