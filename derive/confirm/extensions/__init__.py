"""Confirming the formulas for a periodic delay, for noise and for optimal control."""
