"""Formulas for a periodic delay, additive noise and optimal control."""
