"""Branches of equilibria as parameters move, and the bifurcations on them."""
