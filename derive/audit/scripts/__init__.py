"""For each finding, a Python script that recomputes it without `derive`.

Earlier lines that hold enter as printed. A critical value is refined from a guess, so the script
does not show that it is the first. There is no script for an undefined symbol, a special case, a
claim on the level of a conserved total or under an epidemic convention, extinction exactly at a
threshold, or a difference that floats cannot resolve.
"""
