"""A model as numerical functions: in floats, intervals and balls."""
