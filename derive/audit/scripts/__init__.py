"""For each finding, a Python script that recomputes it without `derive`."""
