import pytest
import sympy as sp

from derive.model.loader import loads
from derive.symbolic import attempts
from derive.symbolic.derivation import derivation
from tests import textbook


@pytest.mark.parametrize(
    ("model", "key", "state"),
    [
        ("lotka_volterra", "E_star", ["d/c", "a/b"]),
        ("competition", "E_star", ["(1-a)/(1-a*b)", "(1-b)/(1-a*b)"]),
        ("brusselator", "E_star", ["a", "b/a"]),
        ("nicholson", "E_star", ["log(p/d)/a"]),
        ("mackey_glass", "E_star", ["((b - g)/g)**(1/n)"]),
        ("gompertz", "E_star", ["K"]),
        ("ratio", "E_star", ["1 - a*(e-d)/e", "(1 - a*(e-d)/e)*(e-d)/d"]),
        ("hiv", "E_1", ["s/d", "0", "0"]),
    ],
)
def test_closed_forms(derived, model, key, state):
    found = derived(model)
    (form,) = found.equilibria[key].branch.closed_forms
    assert all(map(found.same, form, state))
    assert found.analysis.complete


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("hastings", ["E_0", "E_1", "E_12", "E_star"]),
        ("competition", ["E_0", "E_1", "E_2", "E_star"]),
        ("allee", ["E_0", "E_star", "E_star.2"]),
        ("seir", ["E_1", "E_star"]),
        ("vector_host", ["E_14", "E_star"]),
        ("morris_lecar", ["E_star"]),
    ],
)
def test_every_face_is_searched_and_no_empty_one_is_listed(derived, model, keys):
    assert list(derived(model).equilibria) == keys


def test_a_face_on_which_the_equations_are_undefined(derived):
    (origin,) = (face for face in derived("ratio").analysis.faces if not face.nonzero)
    assert origin.singular and not origin.branches


def test_both_roots_of_a_quadratic_and_when_they_exist(derived):
    found = derived("harvest")
    point = found.equilibria["E_star"]
    (first,), (second,) = point.branch.closed_forms
    assert found.same(first + second, "K") and found.same(first * second, "h*K/r")
    (condition,) = point.existence.conditions
    assert found.same_sign(condition.relation, "r*K - 4*h") and not point.existence.unique


def test_a_defining_equation_where_there_is_no_closed_form(derived):
    found = derived("goodwin")
    point = found.equilibria["E_star"]
    assert len(point.equations) == 1 and not point.branch.closed_forms
    assert not found.analysis.complete
    assert point.existence.unique


@pytest.mark.parametrize(
    ("model", "parameter", "threshold"),
    [("lorenz", "r", "1"), ("general_response", "S", "a*u_inverse(d/e)")],
)
def test_existence_is_a_threshold_in_the_chosen_parameter(derived, model, parameter, threshold):
    found = derived(model)
    conditions = found.equilibria["E_star"].existence.conditions
    bound = conditions[-1].threshold or conditions[-1].relation
    assert (bound.left, bound.op) == (found(parameter), ">") and found.same(bound.right, threshold)


def test_an_arbitrary_function_and_its_special_form_agree(derived):
    found = derived("general_response")
    general = found.equilibria["E_star"].branch.values
    assert found.same(general[0], "u_inverse(d/e)")
    assert found.same(general[1], "e*(S - a*u_inverse(d/e))/d")
    inverse = {found("u_inverse(d/e)"): found("k*d/(e*m - d)")}
    special = found.whole.special.equilibria[-1].branch.values
    assert all(
        sp.cancel(a.xreplace(inverse) - b) == 0 for a, b in zip(general, special, strict=True)
    )
    assert [form.holds for form in found.whole.forms] == [True, True]


def test_a_form_that_lacks_a_declared_property_is_exposed():
    humped = textbook.MODELS["general_response"].replace("m*x/(k + x)", "m*x/(k + x^2)")
    forms = {form.property: form.holds for form in derivation(loads(humped)).forms}
    assert forms == {"zero at zero": True, "increasing": False}


def test_a_step_past_its_budget_is_named_and_the_rest_goes_on(monkeypatch):
    def endless(*_):
        while True:
            pass

    monkeypatch.setattr("derive.symbolic.analysis.stability", endless)
    monkeypatch.setattr(attempts, "STEP_SECONDS", 0.5)
    (point,) = derivation(textbook.paper("gompertz")).general.equilibria
    assert point.stability is None and point.jacobians is not None
    assert [skipped.step for skipped in point.skipped] == ["stability"]


def test_long_conditions_are_stated_without_meeting_the_time_limit(derived):
    point = derived("vector_latent").equilibria["E_star"]
    assert not point.skipped
    assert max(len(factor.coefficients) for factor in point.stability.factors) == 5
