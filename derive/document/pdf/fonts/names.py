"""From the name of a glyph to its character, and from a character to the form that `Glyph` has."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from fontTools.agl import toUnicode

from derive.document.pdf.glyphs import Alphabet


def _pairs(table: str) -> dict[str, str]:
    words = table.split()
    return dict(zip(words[0::2], words[1::2], strict=True))


# Names of TeX's fonts that Adobe's glyph list lacks, or gives another meaning.
_TEX = _pairs("""
    Delta Δ  Omega Ω  mu μ  epsilon1 ϵ  theta1 ϑ  phi ϕ  phi1 φ  pi1 ϖ  rho1 ϱ  sigma1 ς  kappa1 ϰ
    Gamma1 Γ  Delta1 Δ  Theta1 Θ  Lambda1 Λ  Xi1 Ξ  Pi1 Π  Sigma1 Σ  Upsilon1 Υ  Phi1 Φ  Psi1 Ψ
    Omega1 Ω  omega1 ϖ
    varepsilon ε  vartheta ϑ  varphi φ  varpi ϖ  varrho ϱ  varsigma ς  varkappa ϰ  digamma ϝ
    lscript ℓ  weierstrass ℘  partialdiff ∂  partial ∂  star ⋆  flat ♭  natural ♮  sharp ♯
    vector \u20d7  tie ⁀  dotlessj ȷ  slurbelow ⌣  slurabove ⌢  triangleleft ◁  triangleright ▷
    arrowhookleft ↪  arrowhookright ↩  arrowlefttophalf ↼  arrowleftbothalf ↽
    arrowrighttophalf ⇀  arrowrightbothalf ⇁  diamondmath ⋄  circleminus ⊖  circledivide ⊘
    circledot ⊙  circlecopyrt ◯  openbullet ∘  equivasymptotic ≍  precedesequal ⪯  followsequal ⪰
    lessmuch ≪  greatermuch ≫  follows ≻  arrownortheast ↗  arrowsoutheast ↘  arrownorthwest ↖
    arrowsouthwest ↙  similarequal ≃  prime ′  minute ′  second ″  owner ∋  triangle △
    triangleinv ▽
    negationslash \u0338  mapsto ↦  Rfractur ℜ  Ifractur ℑ  latticetop ⊤  unionmulti ⊎
    turnstileleft ⊢  turnstileright ⊣  floorleft ⌊  floorright ⌋  ceilingleft ⌈  ceilingright ⌉
    angbracketleft ⟨  angbracketright ⟩  angleleft ⟨  angleright ⟩  bardbl ‖  arrowbothv ↕
    arrowdblbothv ⇕  wreathproduct ≀  coproduct ∐  nabla ∇  unionsq ⊔  intersectionsq ⊓
    subsetsqequal ⊑  supersetsqequal ⊒  contintegral ∮  hatwide ˆ  hatwider ˆ  hatwidest ˆ
    tildewide ˜  tildewider ˜  tildewidest ˜  vextendsingle |  vextenddouble ‖  radicalbt ⎷
    radicalvertex ⏐  radicaltp ⌜  radicalex ⎯  arrowvertex ⏐  arrowvertexdbl ‖  arrowtp ↑  arrowbt ↓
    arrowdbltp ⇑  arrowdblbt ⇓  arrowhorizex ⎯  integralex ⎮
    parenlefttp ⎛  parenleftex ⎜  parenleftbt ⎝  parenrighttp ⎞  parenrightex ⎟  parenrightbt ⎠
    bracketlefttp ⎡  bracketleftex ⎢  bracketleftbt ⎣  bracketrighttp ⎤  bracketrightex ⎥
    bracketrightbt ⎦  bracelefttp ⎧  braceleftmid ⎨  braceleftbt ⎩  braceex ⎪  bracerighttp ⎫
    bracerightmid ⎬  bracerightbt ⎭  bracehtipdownleft ⏟  bracehtipdownright ⏟  bracehtipupleft ⏟
    bracehtipupright ⏟  square □  squaresolid ■  lessorequalslant ≤  greaterorequalslant ≥
    lessdblequal ≤  greaterdblequal ≥  lessorsimilar ≲  greaterorsimilar ≳  defines ≜  check ✓
    intercal ⊤
    notlessequal ≰  notgreaterequal ≱  notexistential ∄  planckover2pi ℏ  planckover2pi1 ℏ
    subsetnoteql ⊊  diamondsolid ◆  trianglesolid ▲  lessorgreater ≶  greaterorless ≷
    harpoonleftright ⇋  harpoonrightleft ⇌  squiggleright ⇝  circleR ®  visiblespace ␣
""")
_SIZE = re.compile(r"(?:[bB]ig{1,2}|BIG{1,2}|text|display|small|oldstyle)\d*$")

# Characters that differ only in their typography.
_SAME = _pairs("""
    µ μ  \u2206 Δ  \u2126 Ω  ∣ |  ∥ ‖  \u2329 ⟨  \u232a ⟩  〈 ⟨  〉 ⟩  ⩽ ≤  ⩾ ≥  ≦ ≤  ≧ ≥
    ∕ /  ⁄ /  ⋅ ·  ∙ ·
    \u0302 ˆ  \u0303 ˜  \u0304 ¯  \u0305 ¯  ˉ ¯  ‾ ¯  \u0307 ˙  \u0308 ¨  \u030c ˇ
    \u0306 ˘  \u0301 ´  \u0300 `  \u030a ˚
    ‐ -  ‑ -  \u00ad -  ⊺ ⊤  ∶ :  ʹ ′  ﬀ ff  ﬁ fi  ﬂ fl  ﬃ ffi  ﬄ ffl  ﬅ st  ﬆ st
""")
_ALPHABETS: dict[str, Alphabet] = {
    "SCRIPT": "calligraphic",
    "DOUBLE-STRUCK": "blackboard",
    "FRAKTUR": "fraktur",
    "BLACK-LETTER": "fraktur",
    "SANS-SERIF": "sans",
    "MONOSPACE": "typewriter",
}
_ADOBE_PIECES = "⎯⏐⎯   ⎛⎜⎝⎡⎢⎣⎧⎨⎩⎪⎮⎞⎟⎠⎤⎥⎦⎫⎬⎭"
_LETTERLIKE = "ℂℋℌℍℎℐℒℕℙℚℛℝℤℨℬℭℯℰℱℳℴℊⅅⅆⅇⅈⅉ"


class Styled(NamedTuple):
    text: str
    italic: bool = False
    bold: bool = False
    alphabet: Alphabet = ""


def named(name: str) -> str:
    """The character that a glyph name stands for, or nothing."""
    stem = name.partition(".")[0]
    for candidate in (stem, _SIZE.sub("", stem)):
        text = _TEX.get(candidate) or toUnicode(candidate)
        if is_meaningful(text):
            return text
    return ""


def mapped(text: str) -> str:
    """The character that an entry of a ToUnicode map stands for, or nothing."""
    if len(text) == 1 and "\uf8e5" <= text <= "\uf8fe":
        return _ADOBE_PIECES[ord(text) - 0xF8E5].strip()
    # Word writes each letter of a formula twice.
    if len(text) == 2 and text[0] == text[1] > "\uffff":
        return text[0]
    return text if is_meaningful(text) else ""


def is_meaningful(text: str) -> bool:
    """Control codes and characters for private use say nothing."""
    if not text or "\ufffd" in text:
        return False
    return all(unicodedata.category(c) not in ("Cc", "Co", "Cn", "Cs") for c in text)


def styled(text: str) -> Styled:
    """A letter of a mathematical alphabet as the plain letter and its style."""
    is_styled = len(text) == 1 and ("\U0001d400" <= text <= "\U0001d7ff" or text in _LETTERLIKE)
    if not is_styled or not unicodedata.decomposition(text):
        return Styled("".join(_SAME.get(character, character) for character in text))
    name = unicodedata.name(text, "")
    # One step only: full normalisation would turn ϵ into ε.
    plain = chr(int(unicodedata.decomposition(text).split()[-1], 16))
    alphabets = [alphabet for word, alphabet in _ALPHABETS.items() if word in name]
    if text in "ⅅⅆⅇⅈⅉ":
        return Styled(plain)
    return Styled(
        plain, "ITALIC" in name or text == "ℎ", "BOLD" in name, alphabets[0] if alphabets else ""
    )
