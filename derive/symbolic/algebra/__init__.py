"""Rational functions, short forms, signs and inequalities. It knows no dynamics."""
