"""The results for an epidemic model, against its right-hand side."""
