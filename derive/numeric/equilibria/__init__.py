"""Every equilibrium at given parameter values, with a proof that the list is complete."""
