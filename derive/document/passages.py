"""Theorems, proofs and captions that no markup sets apart, found by their opening words."""

from __future__ import annotations

import bisect
import re
from dataclasses import replace

from derive.document.flow import MATH, Flow, Grid, Passage
from derive.document.pieces import Role

# In English, French, German, Spanish, Portuguese and Italian.
_WORDS: dict[Role, str] = {
    "theorem": "theorem|lemma|proposition|corollary|claim|conjecture|théorème|theoreme|lemme"
    "|corollaire|satz|hilfssatz|korollar|folgerung|teorema|lema|proposición|proposição|corolario"
    "|corolário|proposizione|corollario",
    "proof": "proof|preuve|démonstration|beweis|demostración|prueba|demonstração|prova"
    "|dimostrazione",
    "remark": "remark|definition|assumption|remarque|définition|bemerkung|observación|observação"
    "|definición|definição|osservazione|definizione",
    "example": "example|exemple|beispiel|ejemplo|exemplo|esempio",
    "caption": r"figure|fig\.?|table|tab\.|tableau|abbildung|abb\.|tabelle|figura|tabla|tabela"
    "|cuadro|tabella",
    "abstract": "abstract|résumé|zusammenfassung|resumen|resumo",
    "references": "references|bibliography|literature cited|références|bibliographie|literatur"
    "|literaturverzeichnis|referencias|referências|bibliografía|bibliografia",
}
_NUMBER = r"(?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?|[IVX]+|[A-Z](?=[.:])"
OPENING = re.compile(
    rf"(?P<name>(?P<word>(?i:{'|'.join(_WORDS.values())}))(?: ?(?P<number>{_NUMBER}))?)(?!\w)"
    rf"(?: (?:of|du|de la|de|del|von|do|da) (?:the )?\w+ (?:{_NUMBER}))?"
    r"(?: ?[(\[][^()\[\]\n]{1,80}[)\]])?"
    rf"(?: ?[.:|—–](?!\d)| ?$| (?=[A-ZÀ-Þ(\[{MATH}]))",
    re.M,
)
_END_OF_PROOF = re.compile(
    r"[□∎■◻▢☐]|\bQ\.? ?E\.? ?D\b\.?|\bCQFD\b"
    r"|(?:complet|finish|end|conclud)e?s (?:the|our) proof[^.\n]{0,40}\.?"
    r"|proof (?:of [^\n]{1,30} )?is (?:now |thus )?(?:complete|finished)d?\.?",
    re.I,
)
_PARAGRAPH_END = re.compile(r"\n\n")
# A paragraph that goes on with a theorem: an item of a list, or the words after a display.
_GOES_ON = re.compile(
    rf"[a-z{MATH}•-]|\(?(?:[ivx]+|[a-hA-H]\d?|\d)[).]|Then\b|Moreover\b|Furthermore\b|If\b"
)
_LONGEST_THEOREM = 2_500


def role_of(word: str) -> Role | None:
    """What a passage that is called "Lemma" or "Beweis" is."""
    return next((r for r, words in _WORDS.items() if re.fullmatch(words, word, re.I)), None)


def passages(flow: Flow) -> list[Passage]:
    """Those of the markup and those found by their words, in order, the outer before the inner."""
    prose = flow.prose
    marked = {part.span[0] for part in flow.parts}
    starts = [0, *(match.end() for match in _PARAGRAPH_END.finditer(prose))]
    titles = {section.span[0] for section in flow.sections}
    openings = []
    for start in starts:
        match = OPENING.match(prose, start)
        if match and start not in marked and match[0][0].isupper():
            role = role_of(match["word"])
            unnamed = role == "caption" and not match["number"]
            if role and not unnamed:
                openings.append((role, match))
    begun = {match.start() for role, match in openings if role != "caption"}
    begun |= {part.span[0] for part in flow.parts if part.role != "caption"}
    limits = sorted({*titles, *begun, len(prose)})
    parts = list(flow.parts)
    for role, match in openings:
        limit = limits[bisect.bisect_right(limits, match.start())]
        name = match["word" if role in ("abstract", "references") else "name"]
        parts.append(Passage(role, name, (match.start(), _end(role, match, limit))))
    return sorted(parts, key=lambda part: (part.span[0], -part.span[1]))


def _end(role: Role, opening: re.Match[str], limit: int) -> int:
    prose = opening.string
    if role in ("references", "abstract"):
        return limit
    if role == "proof":
        mark = _END_OF_PROOF.search(prose, opening.end(), limit)
        return mark.end() if mark else limit
    limit = min(limit, opening.end() + _LONGEST_THEOREM)
    # The name may have a paragraph to itself.
    for end in _PARAGRAPH_END.finditer(prose, opening.end() + 1, limit):
        if role == "caption" or not _GOES_ON.match(prose, end.end()):
            return end.start()
    return limit


def captioned(tables: list[Grid], parts: list[Passage]) -> list[Grid]:
    """Each table with the nearest caption of a table, if one is near."""
    captions = [p for p in parts if p.role == "caption" and re.match("(?i)tab|cuadro", p.name)]
    starts = [caption.span[0] for caption in captions]
    taken: Passage | None = None
    named = []
    for table in tables:
        index = bisect.bisect_left(starts, table.span[0])
        near = [
            caption
            for caption in captions[max(index - 1, 0) : index + 1]
            if max(table.span[0] - caption.span[1], caption.span[0] - table.span[1]) < 200
        ]
        if near:
            taken = next((caption for caption in near if caption is not taken), near[0])
            table = replace(table, name=taken.name, caption=taken.span)
        named.append(table)
    return named
