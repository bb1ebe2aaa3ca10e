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
    positions = [str(i) for i, x in enumerate(variables, 1) if x in face]
    label = ("" if len(variables) < 10 else "_").join(positions) or "0"
    name = "E_star" if len(face) == len(variables) else f"E_{label}"
    taken = {key(named.name) for named in paper.equilibria}
    while key(name) in taken:
        name += "x"
    return name


def point_names(paper: Paper, faces: Sequence[Face]) -> list[str]:
    """Several equilibria on one face are numbered in order."""
    total, seen = Counter(faces), Counter[Face]()
    names = []
    for face in faces:
        seen[face] += 1
        names.append(face_name(paper, face) + (f"_{seen[face]}" if total[face] > 1 else ""))
    return names
