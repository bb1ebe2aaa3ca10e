"""What goes into a claim's `assume`: the hypotheses in force, and which equilibrium it means."""

from __future__ import annotations

import re

import numpy as np

from derive.document.symbols import keys_in
from derive.importers.manuscript.claims.cases import Test
from derive.importers.manuscript.claims.floats import Unreadable, often
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.samples import shares
from derive.notation.names import key

FROM_THE_JACOBIAN = re.compile(
    r"characteristic|polynomial|coefficient|hurwitz|linearisation|jacobian"
)


def _is_of_another_equilibrium(reading: Reading, inequality: str) -> bool:
    """Whether it has names such as f_u for entries of the Jacobian, and was stated elsewhere."""
    if reading.at is None or reading.fault(inequality):
        return False
    meanings = (text for _, text in reading.resolve(inequality).abbreviations.values())
    if not any(map(FROM_THE_JACOBIAN.search, meanings)):
        return False
    stating = (s for s in reading.hypotheses.statements if keys_in(s.text) == keys_in(inequality))
    return any(reading.equilibria.about(s)[0] not in (None, reading.at) for s in stating)


def in_force(reading: Reading, is_identity: bool) -> tuple[list[str], list[str]]:
    """The inequalities in force that can be assumed together, and a doubt for each other one."""
    assumed: list[str] = []
    lacking: list[str] = []
    if reading.sample is None:
        return assumed, lacking
    possible = np.ones(reading.sample.size, dtype=bool)
    for text in reading.hypotheses.inequalities:
        if is_identity and _is_of_another_equilibrium(reading, text):
            continue
        try:
            flags = possible & reading.satisfies(text)
            is_about_the_state = reading.has_state(text)
        except Unreadable:
            flags, is_about_the_state = np.zeros_like(possible), False
        if is_about_the_state:
            continue
        if flags.any():
            assumed.append(text)
            possible = flags if often(flags) else possible
        else:
            lacking.append(f"it may hold only with {text}")
    return assumed, lacking


def inside(reading: Reading, test: Test) -> list[str]:
    """A share x has equilibria at x = 1 too. A claim that holds at the others is about those."""
    if reading.at is None:
        return []
    present = dict(zip(reading.model.variables, reading.at.face, strict=True))
    own = tuple(x for x in shares(reading.model) if present[x])
    if not own or reading.sample is None:
        return []
    below_one = np.all([reading.sample.values[x] < 1 - 1e-6 for x in own], axis=0)
    return [f"{x.name}^* < 1" for x in own] if test(reading.only(below_one)) else []


def singled_out(reading: Reading, test: Test) -> list[str]:
    """The printed coordinates of the equilibrium of a crowded face that a claim is about.

    That is the one which its sentence names, or else the one at which it holds.
    """
    if reading.at is None or not reading.at.crowded:
        return []
    sightings = [s for s in reading.equilibria.sightings if s.point is reading.at]
    document = reading.reader.document
    names = [key(s.text) for s in document.within(document.before(reading.statement))]
    named = [s for s in sightings if s.label and key(s.label) in names]
    for sighting in named or sightings:
        entries = zip(reading.model.variables, sighting.entries, reading.at.face, strict=True)
        equations = [
            f"{x.name}^* = {text}"
            for x, text, nonzero in entries
            if nonzero and not reading.fault(text) and not reading.variables_in(text)
        ]
        try:
            flags = np.all([reading.satisfies(text) for text in equations], axis=0)
        except Unreadable:
            continue
        if not equations or flags.all() or not flags.any():
            continue
        if test(reading.only(flags)):
            return [] if test(reading.only(~flags)) else equations
        if len(named) == 1:
            return equations
    return []
