"""Time series, phase portraits, orbit diagrams, noise and a modulated delay."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from derive.notation.atoms import Delayed
from derive.report.document import Text, text
from derive.report.figures.panel import DASHES, GREY, INK, Panel
from derive.report.notation import Notation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from derive.numeric import dynamics
    from derive.numeric.study import Study

MOST_VARIABLES = 6  # drawn one to a panel; of a larger model, the first ones


def series(study: Study, path: dynamics.Trajectory, caption: Text, tex: Notation) -> list[Panel]:
    count = min(len(study.model.variables), MOST_VARIABLES)

    def panel(i: int) -> Panel:
        def draw(axes: Axes) -> None:
            axes.plot(path.times, path.states[:, i], linewidth=0.5)
            axes.margins(x=0)

        return Panel(caption, draw, "t", tex(study.model.variables[i]), 0.9 if count < 4 else 0.65)

    return [panel(i) for i in range(count)]


def portraits(study: Study, attractor: dynamics.Attractor, tex: Notation) -> list[Panel]:
    """Projections on planes of two variables, with the equilibria that lie in view."""
    variables, resting = study.model.variables, attractor.kind == "equilibrium"

    def panel(i: int, j: int) -> Panel:
        def draw(axes: Axes) -> None:
            whole, late = attractor.trajectory.states, attractor.settled.states
            if attractor.kind != "chaos":
                axes.plot(whole[:, i], whole[:, j], color=INK if resting else GREY, linewidth=0.35)
            axes.plot(late[:, i], late[:, j], linewidth=0.2 if attractor.kind == "chaos" else 0.7)
            for steady in study.equilibria:
                fill = INK if steady.stable else "white"
                position = (steady.state[i], steady.state[j])
                axes.plot(*position, "o", markerfacecolor=fill, scalex=False, scaley=False)
            shown = attractor.settled if attractor.kind == "chaos" else attractor.trajectory
            for setter, k in ((axes.set_xlim, i), (axes.set_ylim, j)):
                setter(*_span(np.concatenate([shown.states[:, k], attractor.settled.states[:, k]])))

        transient = "" if attractor.kind == "chaos" or resting else ", the transient in grey"
        caption = text("Phase portrait{}; an equilibrium is a dot, full if stable.", transient)
        return Panel(caption, draw, tex(variables[i]), tex(variables[j]))

    if len(variables) == 1:
        return _embedding(study, attractor, tex)
    return [panel(i, i + 1) for i in range(min(len(variables) - 1, 2))]


def _embedding(study: Study, attractor: dynamics.Attractor, tex: Notation) -> list[Panel]:
    """The portrait of a single delay equation: the state against its past."""
    (x,), lags = study.model.variables, study.model.lags
    values = [lag.xreplace(study.scenario.values) for lag in lags]
    path = attractor.trajectory if attractor.kind == "equilibrium" else attractor.settled
    if not values or not values[0].is_number or not 0 < values[0] < np.ptp(path.times) / 2:
        return []

    def draw(axes: Axes) -> None:
        past = np.interp(path.times - float(values[0]), path.times, path.states[:, 0], left=np.nan)
        axes.plot(path.states[:, 0], past, linewidth=0.2 if attractor.kind == "chaos" else 0.5)

    return [Panel(text("The solution against its past."), draw, tex(x), tex(Delayed(x, lags[0])))]


def _span(values: dynamics.Array) -> tuple[float, float]:
    finite = values[np.isfinite(values) & (np.abs(values) < 1e300)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    margin = 0.06 * (high - low)
    if margin == 0:
        margin = 0.05 * abs(high) if high else 1.0
    return low - margin, high + margin


def _parting(pair: dynamics.Separation) -> slice:
    """A dozen oscillations about the time at which the two solutions come apart."""
    x = pair.first.states[: len(pair.distance), 0]
    apart = int(np.argmax(pair.distance > 0.3 * pair.distance.max()))
    rises = np.flatnonzero((x[:-1] < x.mean()) & (x[1:] >= x.mean()))
    k = int(np.searchsorted(rises, apart))
    start = rises[k - 6] if k >= 6 else 0
    end = rises[k + 6] if k + 6 < len(rises) else len(x)
    return slice(start, end)


def separation(study: Study, pair: dynamics.Separation, tex: Notation) -> list[Panel]:
    window = _parting(pair)

    def both(axes: Axes) -> None:
        for path, colour in ((pair.second, GREY), (pair.first, INK)):
            axes.plot(path.times[window], path.states[window, 0], color=colour, linewidth=0.5)
        axes.margins(x=0)

    def distance(axes: Axes) -> None:
        axes.plot(pair.first.times[: len(pair.distance)], np.log10(pair.distance), linewidth=0.5)
        axes.margins(x=0)

    return [
        Panel(
            text("Two solutions that start close together, as they part."),
            both,
            "t",
            tex(study.model.variables[0]),
            0.95,
        ),
        Panel(text("Their distance."), distance, "t", r"\log_{10}\,\mathrm{distance}", 0.95),
    ]


def orbit(study: Study, diagram: dynamics.OrbitDiagram, tex: Notation) -> Panel:
    def draw(axes: Axes) -> None:
        for side, colour in (("minima", GREY), ("maxima", INK)):
            # The few extrema of a cycle need larger dots than the cloud of a chaotic solution.
            for many, size in ((False, 2.6), (True, 1.4)):
                extrema = ((p.value, ys) for p in diagram.points for ys in getattr(p, side)[:1])
                dots = [(x, y) for x, ys in extrema if (len(ys) > 16) == many for y in ys]
                xs, ys = np.array(dots).reshape(-1, 2).T
                style: dict[str, Any] = {"markersize": size, "rasterized": len(xs) > 3000}
                axes.plot(xs, ys, ".", color=colour, markeredgewidth=0, **style)
        axes.margins(x=0.01)

    variable, parameter = tex(study.model.variables[0]), tex(diagram.parameter)
    caption = text(
        "Orbit diagram: the local maxima (black) and minima (grey) of ${}$ after the transient.",
        variable,
    )
    return Panel(caption, draw, parameter, variable, 2.0)


def noise_spectra(study: Study, noise: dynamics.Fluctuations, tex: Notation) -> Panel:
    def draw(axes: Axes) -> None:
        from derive.report.figures.scales import label

        for i, variable in enumerate(study.model.variables[:MOST_VARIABLES]):
            style: dict[str, Any] = {"linestyle": DASHES[i % 4], "color": (INK, GREY)[i // 4]}
            axes.plot(
                noise.frequencies,
                np.log10(noise.spectra[:, i]),
                label=label(tex(variable)),
                **style,
            )
        axes.margins(x=0)
        axes.legend(loc="upper right", ncols=MOST_VARIABLES)

    caption = text("The power spectrum of each variable.")
    return Panel(caption, draw, tex.frequency, r"\log_{10}\,\mathrm{spectrum}", 1.1)


def modulation(points: Sequence[dynamics.ModulatedHopf], delay: str, tex: Notation) -> list[Panel]:
    def panel(point: dynamics.ModulatedHopf) -> Panel:
        def draw(axes: Axes) -> None:
            fractions = np.linspace(0, 1.25, 40)
            axes.axhline(0, color=GREY, linewidth=0.5)
            axes.plot(point.amplitude * fractions, point.rate * fractions**point.order)
            for rate, marker in ((point.floquet, "o"), (point.simulated, "x")):
                if rate is not None:
                    axes.plot(point.amplitude, rate, marker, markersize=5, markerfacecolor="none")

        caption = text("About ${} = {}$.", delay, f"{point.delay:.7g}")
        return Panel(caption, draw, tex.unused("varepsilon", "eta"), r"\mathrm{growth\ rate}")

    return [panel(point) for point in points[:3]]
