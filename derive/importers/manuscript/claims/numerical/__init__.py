"""A manuscript's parameter sets, and the numbers and behaviour that it reports for them.

A partial set changes the last whole one, or the table that it cites. Without a whole set, a number
is `unchecked`. A wrong number is a finding only among right ones, as in a point or a matrix.
"""
