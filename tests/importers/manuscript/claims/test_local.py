"""Equilibria, Jacobians, characteristic equations and eigenvalues, right and with one slip."""

from pathlib import Path

import pytest

from derive.document.reading import read_document
from derive.importers.manuscript import read_manuscript

CHAIN = r"""\section{Model}
\[ \dot S = A - bSI - mS, \quad \dot I = bSI - (m + g)I, \quad \dot R = gI - mR. \]
The equilibria are $E_0 = (A/m, 0, 0)$ and $E_1 = (S^*, I^*, R^*)$. \section{More}
"""
LAGGED = r"""\section{Model}
\[ \dot x = rx(1 - x/K) - axy, \quad \dot y = bx(t-\tau)y(t-\tau) - dy. \]
The interior equilibrium is $E^* = (x^*, y^*)$. \section{More}
"""


def matrix(rows):
    return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"


# Each text has its right form before the bar, and a slip after it.
TEXTS = [
    (CHAIN, r"$E_1$ has \[ I^* = \frac{A}{m + g} <-|+> \frac{m}{b}. \]"),
    (CHAIN, r"At $E_1$ we have \[ R^* = \frac{g I^*}{<m|b>}. \]"),
    (
        CHAIN,
        r"The Jacobian is \["
        + matrix(r"-bI-m & -bS & 0 \\ bI & bS-m<-g|> & 0 \\ 0 & g & -m")
        + r"\]",
    ),
    (
        CHAIN,
        r"The characteristic equation at $E_1$ is \[ \begin{vmatrix} -bI^*-m-\lambda & -bS^* & 0 \\"
        r"<b|g>I^* & -\lambda & 0 \\ 0 & g & -m-\lambda \end{vmatrix} = 0. \]",
    ),
    (
        CHAIN,
        r"At $E_1$ the characteristic equation is \[ (z + m)(z^2 + c_1 z + c_2) = 0, \] where "
        r"$c_1 = bI^* + m$ and $c_2 = b<^2|>S^*I^*$.",
    ),
    (
        CHAIN,
        r"The eigenvalues at $E_0$ are $\lambda_1 = \lambda_2 = -m$ and "
        r"$\lambda_3 = bA/m - m <-|+> g$.",
    ),
    (
        LAGGED,
        r"Linearising at $E^*$ gives \[ u' = -\frac{rx^*}{K}u - ax^*v, \quad "
        r"v' = by^*u(t-\tau) + dv(t-\tau) <-|+> dv. \]",
    ),
    (
        LAGGED,
        r"The characteristic equation at $E^*$ is \[ \lambda^2 + p\lambda + q + (s\lambda + w)"
        r"e^{-\lambda\tau} = 0, \] with \[ p = d + rx^*/K, \quad q = drx^*/K, \quad s = -d, \quad "
        r"w = ady^* <-|+> q. \]",
    ),
    (
        LAGGED,
        r"For $\tau = 0$, \[ J(E^*) = " + matrix(r"-rx^*/K & -ax^* \\ by^* & 0") + r", \]"
        r"so \[ \det J(E^*) = a<b|d>x^*y^* > 0. \]",
    ),
]


def chosen(text, index):
    before, _, rest = text.partition("<")
    choices, _, after = rest.partition(">")
    return before + choices.split("|")[index] + after


@pytest.mark.parametrize(("model", "text"), TEXTS)
def test_a_right_formula_is_verified_and_its_slip_is_the_only_finding(audit, model, text):
    right = audit(model + chosen(text, 0))
    assert {v.verdict for v in right.values()} == {"verified"}
    assert len(right) > len(audit(model))
    wrong = audit(model + chosen(text, 1))
    assert [v.verdict for v in wrong.values() if v.is_finding] == ["refuted"]


def test_a_block_is_taken_for_that_block(audit):
    text = r"The infected part at $E_1$ is \[" + matrix(r"0 & 0 \\ g & -m") + r"\]"
    assert [v.verdict for v in audit(CHAIN + text).values()] == ["verified"] * 2


def test_eigenvalues_that_follow_from_a_wrong_entry_rest_on_it(audit):
    text = r"The Jacobian at $E_0$ is \[" + matrix(
        r"-m & -bA/m & 0 \\ 0 & bA/m-g & 0 \\ 0 & g & -m"
    )
    *_, root = (
        found := audit(CHAIN + text + r",\] with eigenvalues $-m$ and $bA/m - g$.")
    ).values()
    (finding,) = (id for id, verdict in found.items() if verdict.is_finding)
    assert finding.endswith("-22")
    assert (root.verdict, root.inherits) == ("verified", (finding,))


def test_a_parameter_that_is_set_to_zero_is_assumed_to_be_zero(audit):
    text = r"We set $g = 0$. The Jacobian is \[" + matrix(
        r"-bI-m & -bS & 0 \\ bI & bS-m & 0 \\ 0 & 0 & -m"
    )
    *_, jacobian = audit(CHAIN + text + r"\]").values()
    assert jacobian.verdict == "verified"
    drafted = read_manuscript(read_document(Path("m.tex"), CHAIN + text + r"\]"), "m.tex").tables
    assert drafted["claims"][-1]["assume"] == ["g = 0"] and not drafted["systems"]


def test_a_jacobian_may_hold_the_total_constant(audit):
    model = r"""\[ \dot S = A - bSI/N - mS, \quad \dot I = bSI/N - gI, \] where $N = S + I$."""
    rows = r"-bI/N-m & -bS/N \\ bI/N & bS/N <-|+> g"
    text = model + r"The Jacobian is \[" + matrix(rows) + r"\]"
    assert [v.verdict for v in audit(chosen(text, 0)).values()] == ["verified"]
    assert [id[-2:] for id, v in audit(chosen(text, 1)).items() if v.is_finding] == ["22"]


def test_a_sum_of_rates_defines_no_parameter(audit):
    first = r"\[ S' = A - bSZ, \quad Z' = bSZ. \] The total obeys \[ S' + Z' = A. \]"
    second = r"\section{Deaths} \[ S' = A - bSZ, \quad Z' = bSZ - mZ. \] The Jacobian is \["
    *_, jacobian = audit(first + second + matrix(r"-bZ & -bS \\ bZ & bS - m") + r"\]").values()
    assert jacobian.verdict == "verified"


def test_a_long_product_after_a_slash_is_only_asked_about(audit):
    found = audit(CHAIN + r"Here $E_1 = ((m + g)/b, I^*, gb/mb I^*)$.")
    assert [bool(v.question) for v in found.values() if v.verdict != "verified"] == [True]


def test_a_coordinate_may_have_a_parameter_called_theta(audit):
    model = CHAIN.replace("A -", r"\theta -").replace("A/m", r"\theta/m")
    verdicts = audit(model)
    assert [v.verdict for name, v in verdicts.items() if "E_0" in name] == ["verified"]


def test_the_rate_at_which_a_reproduction_number_is_one(audit):
    verdicts = audit(
        r"\[ \dot S = A - bSI - (m + v)S, \quad \dot I = bSI - (m + g)I. \]"
        r"The reproduction number is \[ R_0 = \frac{bA}{(m + v)(m + g)}. \]"
        r"It is one at the critical rate \[ v_c = \frac{bA}{m + g} - m. \]"
    )
    assert [v.verdict for name, v in verdicts.items() if "critical" in name] == ["verified"]
