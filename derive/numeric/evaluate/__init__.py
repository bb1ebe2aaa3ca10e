"""A model as numerical functions: in floats, intervals, balls and exact rationals."""
