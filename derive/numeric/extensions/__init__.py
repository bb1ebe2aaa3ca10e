"""Periodic delay, additive noise and optimal control, at given parameter values."""
