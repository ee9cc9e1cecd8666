"""`LinkPredictor`, with its pairs, features and training."""
