"""What the formulas of a claim stand for, under one reading of the claims before it."""
