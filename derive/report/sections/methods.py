"""The end of a report: the methods that it used, and what it takes to get it again."""

from __future__ import annotations

from derive.report import confirmations
from derive.report.document import Code, Paragraph, Styled, Text, count, joined, phrase, text
from derive.report.writer import Writer
from derive.result import NOT_USED, Result


def methods(w: Writer, result: Result) -> None:
    w.heading(1, "Methods and provenance", lines=5)
    w.notes(dict(_used(result)))
    if w.confirming:
        checks = count(len(w.confirming), "numerical check")
        how = text("They were made by {}.", confirmations.summed_up(w.tex, w.confirming))
        held = text("{} held.{}", checks, Styled("screen", how))
        w.blocks.append(Paragraph(held, "small"))
    provenance = result.provenance
    versions = {k: v for k, v in provenance.versions.items() if v != NOT_USED}
    facts = {
        "Input": (Code(provenance.source or result.paper.name),),
        "SHA-256": (Code(provenance.input_hash or result.paper.digest),),
        "Text": (Code(result.paper.text_digest),),
        "Changed": joined((Code(f"{k}={v}") for k, v in provenance.overrides.items()), ", "),
        "Versions": joined((f"{k}\u00a0{v}" for k, v in versions.items()), ", "),
        "Seeds": joined((f"{k}\u00a0{v}" for k, v in provenance.seeds.items()), ", "),
    }
    w.notes({f"{k}:": phrase("{}.", v) for k, v in facts.items() if v != (Code(""),)})


def _used(result: Result) -> list[tuple[str, Text]]:
    studies = list(result.studies.values())
    delayed = bool(result.paper.model.lags)
    history = ", with a dense history whose discontinuities are tracked" if delayed else ""
    candidates = [
        (
            True,
            "Derivation.",
            "Exact algebra on the right-hand sides; the Routh–Hurwitz criterion for stability, and "
            "Liu's for a Hopf point. Results are confirmed by a numerical route that starts from "
            "the equations and shares no algebra with them, at the scenarios and at random "
            "parameters. Where that route decides nothing, the report says so. No result on which "
            "the two disagree is given.",
        ),
        (
            result.derivation.epidemic is not None,
            "Epidemic.",
            "The next-generation matrix; the steady equations solved for given forces of "
            "infection, and Descartes' rule of signs; the centre manifold at the threshold, "
            "confirmed by continuing the endemic branch from the right-hand side.",
        ),
        (
            bool(result.audit.verdicts),
            "Verdicts.",
            "A formula at an equilibrium is compared modulo the equilibrium equations, and an "
            "inequality is decided over the real numbers. A quoted number may be rounded or "
            "truncated. The verdicts judge the claims as they stand in the input file: check a "
            "finding against the original before you act on it.",
        ),
        (
            delayed and bool(studies),
            "Characteristic roots.",
            "Chebyshev collocation, refined by Newton's method. The argument principle confirms "
            "how many lie in the right half-plane.",
        ),
        (
            any(study.scans for study in studies),
            "Scans.",
            "Each branch of equilibria is continued, and each point at which a root meets the "
            "imaginary axis is solved for.",
        ),
        (
            any(study.simulation or study.orbit for study in studies),
            "Simulation.",
            f"An adaptive Runge–Kutta method{history}; LSODA for a stiff ODE. A cycle of period "
            "$n$ has $n$ loops; its maxima can be more.",
        ),
        (
            any(
                study.orbit or (study.simulation and study.simulation.exponent) for study in studies
            ),
            "Chaos.",
            "It means a largest Lyapunov exponent that is positive beyond its uncertainty.",
        ),
        (
            any(study.modulation for study in studies),
            "Periodic delay.",
            "Two-timing about a Hopf point, confirmed by Floquet exponents or by integration.",
        ),
        (
            any(study.noise for study in studies),
            "Noise.",
            r"A variance is the integral of the spectrum over all frequencies, divided by $2\pi$.",
        ),
        (
            result.paper.control is not None,
            "Control.",
            "Pontryagin's maximum principle, which gives necessary conditions only.",
        ),
    ]
    return [(title, text(words)) for used, title, words in candidates if used]
