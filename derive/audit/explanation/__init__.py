"""For each finding: the error in words, what is true instead, and a reason to check by hand."""
