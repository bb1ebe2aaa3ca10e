"""The functions that are copied into scripts. They share no code with the rest of `derive`."""
