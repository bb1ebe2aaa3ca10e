"""A fault planted in any sort of derived result fails the build."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import is_dataclass, replace

import pytest
import sympy as sp

from derive import cli
from derive.audit.verdict import Audit
from derive.confirm import confirm
from derive.errors import CrossCheckError
from derive.notation.atoms import Relation
from derive.run import deriving, pipeline, workers
from tests import textbook

AT = "general.equilibria."
FACTOR, CROSSING = AT + "stability.factors.", AT + "delays.crossings."
FAULTS = [
    ("hutchinson", "general.jacobians.matrices"),
    ("hutchinson", AT + "branch.values"),
    ("hutchinson", AT + "solution.value"),
    ("harvest", AT + "equations"),
    ("harvest", AT + "roots"),
    ("harvest", AT + "existence.unique"),
    ("harvest", AT + "existence.on_root"),
    ("gestation", AT + "existence.conditions.relation"),
    ("gestation", AT + "existence.conditions.threshold"),
    ("gestation", AT + "jacobians.names.value"),
    ("hutchinson", AT + "jacobians.matrices"),
    ("brusselator", FACTOR + "polynomial"),
    ("brusselator", FACTOR + "eigenvalues"),
    ("brusselator", FACTOR + "conditions.relation"),
    ("hutchinson", AT + "stability.stable"),
    ("brusselator", FACTOR + "hopf.boundary"),
    ("brusselator", FACTOR + "hopf.conditions"),
    ("brusselator", FACTOR + "hopf.critical"),
    ("brusselator", FACTOR + "hopf.frequency_squared"),
    ("brusselator", FACTOR + "hopf.transversality"),
    ("hutchinson", AT + "quasi_polynomial.factors"),
    ("hutchinson", CROSSING + "function"),
    ("hutchinson", CROSSING + "imaginary"),
    ("hutchinson", CROSSING + "frequency"),
    ("two_lags", CROSSING + "frequency_names.value"),
    ("two_lags", CROSSING + "cosine"),
    ("hutchinson", CROSSING + "sine"),
    ("hutchinson", CROSSING + "critical"),
    ("hutchinson", CROSSING + "transversality"),
    ("hutchinson", CROSSING + "direction"),
    ("hutchinson", CROSSING + "no_crossing.relation"),
    ("harvest", "general.positivity.inflows.proved"),
    ("hutchinson", "general.boundedness.supply"),
    ("hutchinson", "general.boundedness.weights"),
    ("gestation", "general.extinctions.bound"),
    ("gestation", "general.persistence.invasions.rate"),
    ("gestation", "general.volterra.weights"),
    ("gestation", "general.volterra.function"),
    ("gestation", "general.volterra.derivative"),
    ("sirs", "general.reproduction.infections"),
    ("sirs", "general.reproduction.generation"),
    ("sirs", "general.reproduction.value"),
    ("sirs", "general.reproduction.threshold.threshold"),
    ("sirs", "conservation.totals.value"),
    ("sirs", "conservation.eliminated.value"),
    ("general_response", AT + "jacobians.names.value"),
    ("general_response", "special.equilibria.branch.values"),
    ("fishery", "modulation.steps.right"),
    ("fishery", "noise.steps.right"),
    ("fishery", "control.adjoint_equations"),
]


def spoilt(result, path):
    """The result with a slip in everything that lies at the end of a path of field names."""
    if isinstance(result, tuple):
        return tuple(spoilt(item, path) for item in result)
    if path and is_dataclass(result):
        return replace(result, **{path[0]: spoilt(getattr(result, path[0]), path[1:])})
    if isinstance(result, Relation):
        return replace(result, right=result.right + 1) if result.op == "=" else result.negated()
    if isinstance(result, bool):
        return not result
    if result is None:
        return None
    return (
        sp.Add(*(-k * term for k, term in enumerate(result.args, 1))) if result.is_Add else -result
    )


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """A worker process would not see the planted fault."""
    executor = ThreadPoolExecutor(1)
    executor.steps = list
    monkeypatch.setattr(workers, "Pool", lambda *_: executor)


@pytest.fixture
def build(monkeypatch, tmp_path, capsys):
    """Runs `derive report` in this process with a given derivation. Returns status and errors."""

    def run(name, derived):
        monkeypatch.setattr(deriving, "derivation", lambda *_: derived)
        (file := tmp_path / "model.toml").write_text(textbook.MODELS[name])
        status = cli.main(["report", str(file), f"--out={tmp_path}", "--no-pdf", "--jobs=1"])
        return status, capsys.readouterr().err, (tmp_path / "model").exists()

    return run


@pytest.mark.parametrize(("name", "path"), FAULTS)
def test_a_planted_fault_exits_3_and_writes_no_report(build, name, path):
    status, errors, written = build(name, spoilt(textbook.derived(name), path.split(".")))
    assert (status, written) == (3, False)
    assert "was not confirmed by" in errors


def test_the_same_run_without_a_fault_succeeds(build):
    status, _, written = build("hutchinson", textbook.derived("hutchinson"))
    assert (status, written) == (0, True)


def test_a_dropped_equilibrium_is_caught():
    derived = textbook.derived("competition")
    fewer = replace(derived.general, equilibria=derived.general.equilibria[:-1])
    with pytest.raises(CrossCheckError, match="The list of equilibria"):
        confirm(textbook.paper("competition"), replace(derived, general=fewer), {})


def test_a_fault_fails_the_build_of_a_bundled_paper(monkeypatch, tmp_path, capsys):
    paper, derived = textbook.bundled("mandal2018"), textbook.derived_bundled("mandal2018")
    wrong = spoilt(derived, (FACTOR + "names.value").split("."))
    monkeypatch.setattr(deriving, "derivation", lambda *_: wrong)
    monkeypatch.setattr(pipeline, "_audit", lambda *_, **__: Audit())
    assert cli.build([paper.name], tmp_path, force=True) == 3
    assert "was not confirmed by" in capsys.readouterr().err
