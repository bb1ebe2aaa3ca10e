"""The symbols that a formula may contain, with their class and width in 10 pt Computer Modern."""

from __future__ import annotations

from string import ascii_letters, digits
from typing import Literal, NamedTuple

Kind = Literal["ord", "op", "bin", "rel", "open", "close", "punct", "inner", "space"]


class Glyph(NamedTuple):
    """`kind` is TeX's class of the atom, which decides the space around it. `width` is in pt."""

    kind: Kind
    width: float
    character: str


def _commands(kind: Kind, table: str) -> dict[str, Glyph]:
    """Commands of one class, from entries "name width character" between commas."""
    rows = (entry.split() for entry in table.split(","))
    return {"\\" + name: Glyph(kind, float(width), shown) for name, width, shown in rows}


# From a to z, and then from A to Z.
_LETTER_WIDTHS = """
    5.3 4.3 4.3 5.2 4.7 6.0 5.1 5.8 3.4 4.7 5.5 3.2 8.8 6.0 4.8 5.0 4.8 4.8 4.7 3.6 5.7 5.2 7.4 5.7
    5.3 5.1 7.5 8.1 7.9 8.6 8.0 7.8 7.9 9.1 5.2 6.5 9.2 6.8 10.8 9.1 7.9 7.8 7.9 7.7 6.7 7.2 7.9 8.1
    10.8 9.1 8.0 7.5"""
_FUNCTIONS = """sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan exp ln log det arg
    min max lim liminf limsup inf sup"""

CHARACTERS: dict[str, Glyph] = {
    **{
        c: Glyph("ord", float(width), c)
        for c, width in zip(ascii_letters, _LETTER_WIDTHS.split(), strict=True)
    },
    **{c: Glyph("ord", 5.0, c) for c in digits + "/?"},
    **{c: Glyph("ord", 2.8, c) for c in ".|'!"},
    **{c: Glyph("bin", 7.8, c) for c in "+-"},
    **{c: Glyph("rel", 7.8, c) for c in "=<>"},
    **{c: Glyph("open", 3.9, c) for c in "(["},
    **{c: Glyph("close", 3.9, c) for c in ")]"},
    **{c: Glyph("punct", 2.8, c) for c in ",;"},
    "*": Glyph("bin", 5.0, "*"),
    ":": Glyph("rel", 2.8, ":"),
    "~": Glyph("space", 3.4, " "),
}
COMMANDS: dict[str, Glyph] = {
    **_commands(
        "ord",
        """alpha 6.4 α, beta 6.2 β, gamma 5.7 γ, delta 4.8 δ, epsilon 4.1 ϵ, zeta 5.1 ζ, eta 5.3 η,
        theta 5.0 θ, iota 3.5 ι, kappa 5.8 κ, lambda 5.8 λ, mu 6.0 μ, nu 5.6 ν, xi 4.8 ξ, pi 6.1 π,
        rho 5.2 ρ, sigma 6.1 σ, tau 5.5 τ, upsilon 5.8 υ, phi 6.0 ϕ, chi 6.3 χ, psi 6.9 ψ,
        omega 6.6 ω, varepsilon 4.7 ε, vartheta 5.9 ϑ, varpi 8.6 ϖ, varrho 5.2 ϱ, varsigma 4.4 ς,
        varphi 6.5 φ, Gamma 6.3 Γ, Delta 8.3 Δ, Theta 7.8 Θ, Lambda 6.9 Λ, Xi 6.7 Ξ, Pi 7.5 Π,
        Sigma 7.2 Σ, Upsilon 7.8 Υ, Phi 7.2 Φ, Psi 7.8 Ψ, Omega 7.2 Ω, ell 4.2 ℓ, infty 10 ∞,
        partial 5.9 ∂, nabla 8.3 ∇, prime 2.8 ′, top 7.8 ⊤, emptyset 5 ∅, forall 5.6 ∀, neg 6.7 ¬,
        exists 5.6 ∃, Re 7.2 ℜ, Im 7.2 ℑ, | 5 ‖, % 8.3 %, _ 3.6 _, & 7.8 &, # 8.3 #, $ 5 $""",
    ),
    **_commands(
        "bin",
        """cdot 2.8 ·, times 7.8 ×, div 7.8 ÷, pm 7.8 ±, mp 7.8 ∓, ast 5 ∗, star 5 ⋆, circ 5 ∘,
        dagger 4.4 †, cup 6.7 ∪, cap 6.7 ∩, land 6.7 ∧, wedge 6.7 ∧, lor 6.7 ∨, vee 6.7 ∨""",
    ),
    **_commands(
        "rel",
        """le 7.8 ≤, leq 7.8 ≤, ge 7.8 ≥, geq 7.8 ≥, ne 7.8 ≠, neq 7.8 ≠, approx 7.8 ≈, sim 7.8 ∼,
        equiv 7.8 ≡, propto 7.8 ∝, in 6.7 ∈, notin 6.7 ∉, ll 10 ≪, gg 10 ≫, mid 2.8 |, to 10 →,
        rightarrow 10 →, mapsto 10 ↦, Rightarrow 10 ⇒, Leftarrow 10 ⇐, Leftrightarrow 10 ⇔,
        iff 24 ⇔, implies 22 ⇒""",
    ),
    **_commands("open", "{ 5 {, langle 3.9 ⟨, lvert 2.8 |, lfloor 4.4 ⌊, lceil 4.4 ⌈"),
    **_commands("close", "} 5 }, rangle 3.9 ⟩, rvert 2.8 |, rfloor 4.4 ⌋, rceil 4.4 ⌉"),
    **_commands("inner", "dots 11.7 …, ldots 11.7 …, cdots 11.7 ⋯"),
    **_commands("op", "sum 14.4 ∑, prod 12.8 ∏, int 10 ∫"),
    **{"\\" + name: Glyph("op", 4.6 * len(name), name) for name in _FUNCTIONS.split()},
    **{
        "\\" + name: Glyph("space", width, " ")
        for name, width in {
            ",": 1.7, ":": 2.2, ";": 2.8, " ": 3.4, "!": -1.7, "quad": 10, "qquad": 20,
            "limits": 0, "displaystyle": 0, "textstyle": 0,
        }.items()
    },
}  # fmt: skip
GLYPHS = CHARACTERS | COMMANDS

# The width of a bracket: at its natural size, and from \big to \Bigg.
SIZES = {"": 3.9, "big": 4.6, "Big": 6.0, "bigg": 7.4, "Bigg": 7.9}
FRACTIONS = (r"\frac", r"\dfrac", r"\tfrac")
# The combining character of each accent.
ACCENTS = {
    r"\hat": "\u0302", r"\widehat": "\u0302", r"\bar": "\u0304", r"\overline": "\u0304",
    r"\tilde": "\u0303", r"\widetilde": "\u0303", r"\dot": "\u0307", r"\ddot": "\u0308",
    r"\check": "\u030c", r"\breve": "\u0306", r"\vec": "\u20d7", r"\underline": "\u0332",
}  # fmt: skip
FONTS = (r"\mathrm", r"\mathit", r"\mathbf", r"\mathcal", r"\mathsf", r"\operatorname")
