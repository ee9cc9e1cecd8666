"""The mathematics: plain functions on arrays, which know nothing of scikit-learn."""
