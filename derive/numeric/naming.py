"""Names for equilibria: the paper's where it has one for the face, else E_0, E_13 or E_star."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from derive.model.paper import Paper
from derive.notation.names import key
from derive.numeric.results import Face


def face_name(paper: Paper, face: Face) -> str:
    """A generated name lists the positions of the nonzero variables."""
    for named in paper.equilibria:
        if named.nonzero == face:
            return named.name
    variables = paper.model.variables
    if len(face) == len(variables):
        name = "E_star"
    elif not face:
        name = "E_0"
    else:
        separator = "" if len(variables) < 10 else "_"
        name = "E_" + separator.join(str(i) for i, x in enumerate(variables, 1) if x in face)
    return _unused(name, {key(named.name) for named in paper.equilibria})


def point_names(paper: Paper, faces: Sequence[Face]) -> list[str]:
    """Several equilibria on one face are numbered in order, avoiding the name of another face."""
    total, seen = Counter(faces), Counter[Face]()
    taken = {key(face_name(paper, face)) for face in total}
    names = []
    for face in faces:
        seen[face] += 1
        name = face_name(paper, face)
        if total[face] > 1:
            name = _unused(f"{name}_{seen[face]}", taken)
        names.append(name)
    return names


def _unused(name: str, taken: set[str]) -> str:
    while key(name) in taken:
        name += "x"
    return name
