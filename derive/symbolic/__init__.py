"""The derivation: pure functions from a model to a named result."""
