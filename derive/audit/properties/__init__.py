"""The properties that a condition can be about."""
