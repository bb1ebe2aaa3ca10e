"""Confirm equilibria, spectra and bifurcations from the model's right-hand side alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from derive.errors import CrossCheckError
from derive.numeric.check import Check
from derive.numeric.continuation.family import Family
from derive.numeric.continuation.scan import typical_sizes
from derive.numeric.dynamics import Agreement, CycleCheck, GrowthCheck
from derive.numeric.equilibria.residual import ACCURACY, backward_error
from derive.numeric.evaluate.field import Parameters, VectorField
from derive.numeric.results import Bifurcation, Scan, State, SteadyState, Stretch

# The relative errors allowed in a simulated growth rate, and in the amplitude of a cycle.
GROWTH_TOLERANCE = 0.01
AMPLITUDE_TOLERANCE = 0.05


def residual_check(field: VectorField, points: Sequence[SteadyState], p: Parameters) -> Check:
    """The equilibria satisfy the equations as written, not only the reduced ones of their face."""
    error = max(backward_error(field, point.state, p) for point in points)
    return Check("The equilibria", "their residuals in the equations", error, ACCURACY)


def count_check(points: Sequence[SteadyState]) -> Check:
    """`rightmost_roots` refines until both counts agree, and says if they never did."""
    doubted = [x.name for x in points if x.spectrum and not x.spectrum.confirmed]
    doubt = f"the count at {', '.join(doubted)} could not be confirmed" if doubted else ""
    method = "the argument principle on a contour that holds every unstable root"
    return Check("The number of characteristic roots", method, inconclusive=doubt)


def _either_side(scan: Scan, point: Bifurcation) -> Iterator[tuple[float, State]]:
    """A parameter value and an equilibrium, a quarter along each stretch that ends at the point."""
    for stretch in scan.branches[point.branch].stretches:
        quarter = max(1, len(stretch.values) // 4)
        for end, inner in ((0, quarter), (-1, -1 - quarter)):
            if _ends_at(stretch, end, point):
                yield stretch.values[inner], stretch.states[inner]


def _ends_at(stretch: Stretch, end: int, point: Bifurcation) -> bool:
    near = np.allclose(stretch.states[end], point.state, rtol=1e-6, atol=0)
    return near and stretch.values[end] == point.value


def growth_checks(family: Family, scan: Scan, point: Bifurcation) -> Iterator[Check]:
    """Simulations decay or grow at the predicted rate on both sides of a change of stability."""
    from derive.numeric.attractors.growth import check_growth

    typical = typical_sizes(scan.branches)
    for value, state in _either_side(scan, point):
        values = family.at(value)
        spectrum = family.spectrum(state, family.field.parameters(values))
        if spectrum is not None:
            what = f"The growth rate of {point.equilibrium} at {point.parameter.name} = {value:.6g}"
            growth = check_growth(family.model, values, state, spectrum.rightmost, None, typical)
            yield _growth_check(what, growth)


def _growth_check(what: str, growth: GrowthCheck) -> Check:
    error = 0.0
    if growth.measured is not None and growth.predicted.real != 0:
        error = abs(growth.measured.real / growth.predicted.real - 1)
    check = Check(what, "simulating a small perturbation", error, GROWTH_TOLERANCE)
    return _judged(check, growth.agreement, growth.note)


def simulated_cycle(family: Family, point: Bifurcation) -> CycleCheck | None:
    """The cycle born at a Hopf point beside a simulation, if its normal form predicts one."""
    from derive.numeric.attractors.hopf_cycle import check_cycle

    form = point.normal_form
    if form is None or point.speed is None or form.criticality == "degenerate":
        return None
    return check_cycle(
        family.model,
        family.at(point.value),
        point.parameter,
        point.state,
        point.omega,
        speed=point.speed,
        squared_amplitudes=[form.side * a * a for a in form.amplitude],
        period_slope=form.period_slope,
    )


def cycle_check(point: Bifurcation, cycle: CycleCheck) -> Check:
    """The comparison made by `simulated_cycle`, as a check."""
    measured = cycle.measured_amplitude
    error = 0.0 if measured is None else abs(measured / cycle.predicted_amplitude - 1)
    where = f"{point.parameter.name} = {point.value:.6g}"
    what = f"The amplitude and period of the cycle born at {where}"
    check = Check(what, "simulation", error, AMPLITUDE_TOLERANCE)
    return _judged(check, cycle.agreement, cycle.note)


def _judged(check: Check, agreement: Agreement, note: str) -> Check:
    """The simulation decides, since it alone knows its own resolution and has other criteria."""
    if agreement == "disagrees":
        raise CrossCheckError(
            f"{check.what} was not confirmed by {check.method}: the relative error is "
            f"{check.error:.3g}. {note}".rstrip()
        )
    if agreement == "agrees" and check.held:
        return check
    return replace(check, inconclusive=note or "it agrees, but only within a wider uncertainty")
