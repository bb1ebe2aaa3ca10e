"""Numerical routes that start from the right-hand side and share no algebra with `symbolic`."""
