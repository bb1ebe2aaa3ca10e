"""Re-derive and audit the mathematics of ODE and delay-equation papers."""
