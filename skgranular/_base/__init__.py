"""What every part needs: compilation, seeds, parameter checks, joblib and progress."""
