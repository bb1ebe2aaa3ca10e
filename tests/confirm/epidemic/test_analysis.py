"""The results for an epidemic are confirmed, and a fault planted in any of them is caught."""

from dataclasses import is_dataclass, replace

import pytest
import sympy as sp

from derive.confirm.epidemic.analysis import confirm_epidemic, note_untested
from derive.confirm.ledger import Ledger
from derive.confirm.points import Locator
from derive.confirm.samples import scenario_samples
from derive.errors import CrossCheckError
from derive.numeric.evaluate.arithmetic import precise
from tests.epidemics import MODELS, outbreak, paper

SLIP = sp.Rational(101, 100)


def confirmed(name, result):
    """The checks, and the numbers of the scenario."""
    model, ledger = paper(name).model, Ledger("general")
    scenarios = scenario_samples(paper(name), model, None)
    with precise():
        (values,) = confirm_epidemic(
            result, Locator(None, model), scenarios, ledger, lambda work, *args: work(*args)
        )
    note_untested(result, ledger)
    return {keyed.step: keyed.check for keyed in ledger.checks}, values


@pytest.mark.parametrize("name", MODELS)
def test_each_result_is_confirmed(name):
    checks, _ = confirmed(name, outbreak(name))
    assert len(checks) >= 6
    unconfirmed = [step for step, check in checks.items() if not check.held]
    # None of the parameter sets gives the largest model a backward bifurcation.
    assert unconfirmed == (["epidemic fold R_0"] if name == "covid" else [])


def test_the_fold_of_the_tuberculosis_model_is_where_its_discriminant_vanishes():
    beta, mu, p, k, r, d = sp.Symbol("beta"), 0.016, 0.4, 0.005, 2, 0.1
    latent, active = mu + k, mu + r + d
    discriminant = (k + active + p * (active - beta)) ** 2 - 4 * p * (latent * active - beta * k)
    _, values = confirmed("tuberculosis", outbreak("tuberculosis"))
    expected = float(max(sp.solve(discriminant))) * k / (latent * active)
    assert values.bifurcations[0].fold == pytest.approx(expected, rel=1e-8)
    assert len(values.states["E_star"]) == 2


def planted(result, path, wrong):
    if isinstance(result, tuple):
        return tuple(planted(item, path, wrong) for item in result)
    if path and is_dataclass(result):
        return replace(result, **{path[0]: planted(getattr(result, path[0]), path[1:], wrong)})
    return result * wrong if isinstance(wrong, sp.Expr) else wrong


@pytest.mark.parametrize(
    ("name", "path", "wrong"),
    [
        ("seir", "compartments.exit_rates.value", SLIP),
        ("seir", "generation.transitions", SLIP),
        ("seir", "generation.f", SLIP),
        ("seir", "generation.v", SLIP),
        ("seir", "generation.inverse", SLIP),
        ("seir", "generation.matrix", SLIP),
        ("seir", "generation.strains.value", SLIP),
        ("seir", "global_stability.function", SLIP),
        ("seir", "global_stability.bound", SLIP),
        ("seir", "endemic.states.solution.value", SLIP),
        ("seir", "endemic.states.constants.value", SLIP),
        ("seir", "endemic.states.closed.value", SLIP),
        ("seir", "bifurcations.critical.value", SLIP),
        ("seir", "bifurcations.right_names.value", SLIP),
        ("seir", "bifurcations.left_names.value", SLIP),
        ("seir", "bifurcations.a.value", SLIP),
        ("seir", "bifurcations.b.value", SLIP),
        ("seir", "sensitivities.indices.value", SLIP),
        ("leaky", "generation.disease_free.values", SLIP),
        ("leaky", "endemic.states.count", "unique"),
        ("leaky", "endemic.states.fold", SLIP),
        ("leaky", "bifurcations.direction", "forward"),
    ],
)
def test_a_planted_fault_is_caught(name, path, wrong):
    with pytest.raises(CrossCheckError):
        confirmed(name, planted(outbreak(name), path.split("."), wrong))


def test_a_missing_endemic_state_is_caught():
    result = outbreak("strains")
    with pytest.raises(CrossCheckError, match="The list of endemic states"):
        confirmed(
            "strains", replace(result, endemic=replace(result.endemic, states=result.states[:1]))
        )
