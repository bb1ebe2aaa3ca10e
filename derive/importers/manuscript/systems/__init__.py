"""The systems of differential equations in a document, and the scope of what it says of them.

`rates` and `displayed` find the equations, `definitions` and `equations` read them as a model,
and `sorting` tells the paper's systems from the steps of its arguments. `subjects` says which
system a passage is about, and `assumptions` and `suppositions` what it may take for granted.
`labels` finds the hypotheses that go by a name.

A system is in doubt, and no claim about it is refuted, if one of its formulas may be misread, if a
rate that varies is held constant, if a total counts a class that has no equation, if a parameter
looks like a slip for a variable, or if a function defined by cases is read as an arbitrary one. A
letter lost from a system is restored, with a doubt, if only one name there has its subscript.

A smaller system is drafted too if the equilibria go on without a variable that feeds no other, or
if a count never rests.
"""

from derive.importers.manuscript.systems.collection import Systems, read_systems
from derive.importers.manuscript.systems.definitions import Function
from derive.importers.manuscript.systems.displayed import Displayed
from derive.importers.manuscript.systems.rates import Rate
from derive.importers.manuscript.systems.suppositions import Hypotheses, hypotheses
from derive.importers.manuscript.systems.system import Instance, System

__all__ = [
    "Displayed",
    "Function",
    "Hypotheses",
    "Instance",
    "Rate",
    "System",
    "Systems",
    "hypotheses",
    "read_systems",
]
