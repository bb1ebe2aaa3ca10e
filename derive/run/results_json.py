"""results.json. Its keys are a public contract, so each is written out here by name."""

from __future__ import annotations

import json
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from derive.audit.verdict import Audit, Explanation, Question, Threshold, Verdict, Witness
from derive.importers.plain import plain
from derive.report import unmarked
from derive.result import Coverage, Result
from derive.run.folders import SCRIPTS

if TYPE_CHECKING:
    from derive.confirm.epidemic.analysis import EpidemicValues
    from derive.model.places import Display
    from derive.numeric.dynamics import Attractor, ControlStudy, Fluctuations, ModulatedHopf
    from derive.numeric.results import Bifurcation, Scan, SteadyState
    from derive.numeric.study import Study

FORMAT = 1

Json = dict[str, Any]
# Gives a state, or anything else with one entry for each variable, the variables' names as keys.
Named = Callable[[Sequence[Any] | None], Json | None]


def result_json(result: Result) -> str:
    paper, provenance = result.paper, result.provenance
    scenarios = {name: _scenario(study) for name, study in result.studies.items()}
    for entry in result.confirmation.reproduction:
        scenarios[entry.scenario]["R0"] = entry.value
    for values in result.confirmation.epidemic:
        scenarios[values.scenario]["strains"] = _strains(values)
    return _text(
        {
            "format": FORMAT,
            "name": paper.name,
            "title": paper.title,
            "variables": [x.name for x in paper.model.variables],
            "systems": [_system(result), *map(_further_system, result.systems)],
            "scenarios": scenarios,
            "claims": [_claim(verdict) for verdict in result.audit.verdicts],
            "counts": result.counts,
            "coverage": result.coverage and _coverage(result.coverage),
            "thresholds": [_threshold(row) for row in result.audit.thresholds],
            "listed": [{"source": item.source, "what": item.what} for item in paper.listed],
            "withdrawn": result.withdrawn,
            "text": {
                "hash": paper.text_digest or None,
                "counts": result.text_counts,
                "uncovered": [_display(display) for display in paper.uncovered],
            },
            "left_out": result.derivation.left_out,
            "faults": result.faults,
            "provenance": {
                "versions": provenance.versions,
                "seeds": provenance.seeds,
                "input_hash": provenance.input_hash,
                "overrides": provenance.overrides,
            },
        }
    )


def audit_json(audit: Audit) -> str:
    """The same shape, for claims that were rechecked on their own."""
    claims = [_claim(verdict) for verdict in audit.verdicts]
    return _text({"format": FORMAT, "scenarios": {}, "claims": claims, "faults": audit.faults})


def _text(document: Json) -> str:
    return json.dumps(_strict(document), indent=1, allow_nan=False) + "\n"


def _strict(item: Any) -> Any:
    """Plain JSON values. A complex number is [re, im], and one that is not finite is null."""
    match item:
        case None | bool() | str():
            return item
        case Mapping():
            return {str(key): _strict(entry) for key, entry in item.items()}
        case list() | tuple():
            return [_strict(entry) for entry in item]
        case numbers.Integral():
            return int(item)
        case complex():
            return _strict([item.real, item.imag])
    if hasattr(item, "tolist"):
        return _strict(item.tolist())
    return float(item) + 0.0 if math.isfinite(item) else None


def _system(result: Result) -> Json:
    model = result.paper.model
    names = {symbol: symbol.name for f in model.equations for symbol in f.free_symbols}
    equations = zip(model.variables, model.equations, strict=True)
    return {
        "name": result.paper.system,
        "variables": [x.name for x in model.variables],
        "parameters": [p.name for p in model.parameters],
        "equations": {x.name: plain(f, names, power="**") for x, f in equations},
        "by_assistant": result.paper.by_assistant,
        "emended": result.paper.emended or None,
    }


def _further_system(result: Result) -> Json:
    return _system(result) | {
        "scenarios": {name: _scenario(study) for name, study in result.studies.items()},
        "thresholds": [_threshold(row) for row in result.audit.thresholds],
    }


def _coverage(coverage: Coverage) -> Json:
    return {
        "checked": coverage.checked,
        "displays": coverage.displays,
        "listed": coverage.listed,
        "fraction": coverage.fraction,
    }


def _scenario(study: Study) -> Json:
    names = [x.name for x in study.model.variables]

    def named(state: Sequence[Any] | None) -> Json | None:
        return None if state is None else dict(zip(names, state, strict=True))

    return {
        "parameters": {p.name: float(value) for p, value in study.scenario.values.items()},
        "ours": study.scenario.ours,
        "equilibria": [_equilibrium(point, named) for point in study.equilibria],
        "complete": study.search.complete,
        "bifurcations": [
            _bifurcation(b, named)
            for b in sorted(study.bifurcations, key=lambda b: not b.admissible)
        ],
        "scans": [_scan(scan) for scan in study.scans],
        "attractor": study.simulation and _attractor(study.simulation, named),
        "modulation": [_modulation(hopf) for hopf in study.modulation or ()],
        "noise": [_noise(response, named) for response in study.noise or ()],
        "control": study.control and _control(study.control, named),
        "R0": None,
        "strains": [],
        "warnings": study.warnings,
    }


def _strains(values: EpidemicValues) -> list[Json]:
    """A model with one reproduction number has one entry."""
    branchings = {branching.number: branching for branching in values.bifurcations}
    strains = []
    for symbol, number in values.numbers.items():
        branching = branchings.get(symbol)
        strains.append(
            {
                "R0": number,
                "sensitivity": {p.name: x for p, x in values.indices.get(symbol, {}).items()},
                "bifurcation": branching and ("backward" if branching.a > 0 else "forward"),
                "fold": branching and branching.fold,
            }
        )
    return strains


def _equilibrium(point: SteadyState, named: Named) -> Json:
    spectrum = point.spectrum
    return {
        "name": point.name,
        "state": named(point.state),
        "stable": point.stable,
        "rightmost": spectrum and complex(spectrum.rightmost),
        "unstable_roots": spectrum and spectrum.unstable,
        "marginal_roots": spectrum and spectrum.marginal,
    }


def _bifurcation(point: Bifurcation, named: Named) -> Json:
    form = point.normal_form
    return {
        "type": point.type,
        "parameter": point.parameter.name,
        "value": point.value,
        "omega": point.omega,
        "state": named(point.state),
        "direction": point.direction,
        "criticality": point.criticality,
        "equilibrium": point.equilibrium,
        "changes_stability": point.changes_stability,
        "admissible": point.admissible,
        "speed": point.speed,
        "enclosure": point.enclosure,
        "lyapunov_coefficient": form and form.lyapunov,
        "amplitude": form and named(form.amplitude),
        "period": form and form.period,
    }


def _scan(scan: Scan) -> Json:
    faces = {branch.equilibrium: branch.face for branch in scan.branches}
    return {
        "parameter": scan.parameter.name,
        "range": scan.range,
        "stable_intervals": {name: scan.stable_intervals(face) for name, face in faces.items()},
        "notes": scan.notes,
    }


def _attractor(attractor: Attractor, named: Named) -> Json:
    cycle, exponent = attractor.cycle, attractor.exponent
    return {
        "kind": attractor.kind,
        "reason": attractor.reason,
        "initial": named(attractor.initial),
        "minima": named(attractor.minima),
        "maxima": named(attractor.maxima),
        "period": cycle and cycle.period,
        "cycles": cycle and cycle.cycles,
        "lyapunov_exponent": exponent and {"value": exponent.value, "error": exponent.error},
    }


def _modulation(hopf: ModulatedHopf) -> Json:
    return {
        "delay": hopf.delay,
        "omega": hopf.omega,
        "amplitude": hopf.amplitude,
        "first": hopf.first,
        "second": hopf.second,
        "resonant": hopf.resonant,
        "rate": hopf.rate,
        "floquet": hopf.floquet,
    }


def _noise(response: Fluctuations, named: Named) -> Json:
    return {
        "state": named(response.state),
        "status": response.status,
        "variances": named(response.variances),
        "simulated": named(response.simulated),
        "errors": named(response.errors),
    }


def _control(control: ControlStudy, named: Named) -> Json:
    return {
        "variable": control.control.name,
        "windows": control.windows,
        "optima": [{"value": o.control, "state": named(o.state)} for o in control.optima],
        "complete": control.complete,
    }


def _display(display: Display) -> Json:
    return {
        "number": display.number or None,
        "lines": [display.first, display.last],
        "place": ", ".join(map(str, display.place)),
        "excerpt": display.excerpt,
    }


def _claim(verdict: Verdict) -> Json:
    repair = verdict.repair
    return {
        "id": verdict.id,
        "source": verdict.source,
        "verdict": verdict.verdict,
        "method": verdict.method,
        "inherits": verdict.inherits,
        "correction": repair.latex if repair else verdict.correct,
        "witness": verdict.witness and _witness(verdict.witness),
        "kind": verdict.kind,
        "statement": verdict.statement,
        "printed": verdict.printed,
        "repair": repair and unmarked(repair.description, repair.printed),
        "severity": verdict.severity,
        "consequence": verdict.consequence,
        "readings": verdict.readings,
        "note": verdict.note,
        "fault": verdict.fault or None,
        "provisos": verdict.provisos,
        "remarks": verdict.remarks,
        "without_delay": verdict.without_delay,
        "place": verdict.exact_place or None,
        "in_text": verdict.in_text or None,
        "difference": verdict.difference or None,
        "emended": verdict.emended or None,
        "worked_out": verdict.worked_out,
        "by_assistant": verdict.by_assistant,
        "undefined": dict(verdict.undefined),
        "explanation": verdict.explanation and _explanation(verdict.explanation),
        "system": verdict.system,
        "question": verdict.question and _question(verdict.question, verdict.printed),
    }


def _question(question: Question, printed: Sequence[str]) -> Json:
    repair = question.repair
    return {
        "printed": printed,
        "derived": question.derived,
        "repair": repair and unmarked(repair.description, repair.printed),
        "repaired": repair and repair.latex,
        "witness": question.witness and _witness(question.witness),
        "failure": question.failure,
        "doubt": question.doubt,
    }


def _explanation(explanation: Explanation) -> Json:
    return {
        "error": explanation.error.text,
        "remedy": explanation.remedy.text,
        "correct": explanation.correct,
        "reason": [sentence.text for sentence in explanation.reason],
        "script": f"{SCRIPTS}/{explanation.script_name}" if explanation.script else None,
        "script_is_evidence": explanation.script_is_evidence,
    }


def _witness(witness: Witness) -> Json:
    return {
        "parameters": witness.parameters,
        "printed": witness.printed_value,
        "true": witness.true_value,
        "state": witness.state,
        "others": witness.others,
        "scenario": witness.scenario,
        "remark": witness.remark,
    }


def _threshold(row: Threshold) -> Json:
    return {
        "claim": row.claim,
        "name": row.name_latex,
        "formula": row.formula_latex,
        "value": row.value,
        "guarantee": row.guarantee,
        "verdict": row.verdict,
        "scenario": row.scenario,
        "parameter": row.parameter,
        "range": row.span,
        "exact": row.exact,
    }
