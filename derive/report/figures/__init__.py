"""Figures, in black and grey, labelled in the symbols of the paper."""
