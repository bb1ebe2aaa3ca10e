"""The expressions that claims are made of: named quantities, calculus and linearisations."""
