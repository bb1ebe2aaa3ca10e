"""Verdicts on what a paper printed."""
