"""Code for the quantities that have only a numerical value. Ours serve as rough first guesses."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from derive.audit.meaning import derived
from derive.audit.meaning.measurements import face_of
from derive.audit.meaning.scope import Scope
from derive.audit.scripts.program import Program
from derive.audit.scripts.source import NoScript, listing, literal
from derive.notation.atoms import TIME


def _guess(values: Iterable[float]) -> str:
    return listing(literal(float(f"{x:.3g}")) for x in values)


def tied_model(program: Program, scope: Scope) -> str:
    """The model of the claim's scenario, in which tied parameters move together."""
    ties = scope.study.scenario.ties
    if not ties:
        return "model"
    pairs = ", ".join(program.code(side) for tie in ties.items() for side in tie)
    return f"Model(model.variables, [subs(each, {pairs}) for each in model.rates])"


def at_scenario(program: Program, scope: Scope, word: str, name: str) -> str:
    """`word[name]`, for a word of `MEASURED`."""
    if word == "variance":
        return _variance(program, scope, name)
    if word == "optimal":
        return _optimal(program, scope)
    study, model = scope.study, tied_model(program, scope)
    parameter = program.symbol(next(p for p in scope.case.model.parameters if p.name == name))
    if word == "growth":
        modulation = study.scenario.modulation
        assert modulation is not None and study.modulation
        hopf = study.modulation[0]
        guess = _guess([hopf.delay, hopf.omega, *hopf.state])
        shape = ", ".join(map(program.code, (TIME, modulation.shape, modulation.period)))
        order = 1 if hopf.second is None else 2
        return f"growth({model}, point, {parameter}, {guess}, ({shape}, {order}))"
    scan = next(scan for scan in study.scans if scan.parameter.name == name)
    changes = scan.changes(face_of(study, scope.claim))
    if not changes:
        raise NoScript
    change = changes[min(scope.claim.change, len(changes) - 1)]
    state = np.array(change.state)
    state[abs(state) < 1e-9 * abs(state).max()] = 0
    arguments = f"{model}, point, {parameter}, {_guess([change.value, change.omega, *state])}"
    if word == "speed":
        return f"speed({arguments})"
    return f"crossing({arguments})" + (f"[0][{parameter}]" if word == "critical" else "[1]")


def _variance(program: Program, scope: Scope, name: str) -> str:
    study, variables = scope.study, scope.case.model.variables
    state = next(noise.state for noise in study.noise or () if noise.variances)
    amplitudes = listing(literal(study.scenario.noise.get(x, 0)) for x in variables)
    index = [x.name for x in variables].index(name)
    coordinates = listing(map(literal, state))
    if scope.claim.at and program.example.given(scope.claim.at.coordinates[0]) is not None:
        coordinates = program.state(scope.claim.at)
    return f"variance(model, {coordinates}, point, {amplitudes}, {index})"


def _optimal(program: Program, scope: Scope) -> str:
    control, optima = scope.case.paper.control, scope.study.control
    assert control is not None and optima is not None
    best = max(optima.optima, key=lambda optimum: optimum.objective)
    problem = ", ".join(map(program.code, (control.variable, control.objective, control.discount)))
    return f"optimal(model, point, ({problem}), {_guess([best.control, *best.state])})"


def reproduction_number(program: Program) -> str:
    case = program.case
    generation = derived.next_generation(case)
    pairs = zip(generation.infected, generation.infections, strict=True)
    infections = ", ".join(f"{program.symbol(x)}: {program.code(new)}" for x, new in pairs)
    values = (named.value for named in generation.disease_free)
    guess = _guess(map(program.example.value, values))
    return f"reproduction_number(model, point, {{{infections}}}, {guess})"
