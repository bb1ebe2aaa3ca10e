"""What an assistant sees of an audit. Each function here is a job for a worker."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

import tomlkit

from derive.assistant import editing, verdicts, withdrawals
from derive.assistant.folder import Files
from derive.assistant.manuscript import Block, Manuscript, quoted, read_manuscript
from derive.assistant.numbers import unused_numbers
from derive.assistant.outdated import outdated
from derive.assistant.paging import footer, paged
from derive.assistant.tables import laid_out
from derive.assistant.transcription import miscopied
from derive.document.document import Passage
from derive.errors import InputError, fault_message
from derive.model.claim import Claim
from derive.model.loader import loads
from derive.model.paper import Paper
from derive.model.places import text_place
from derive.model.source import Source
from derive.run import pipeline
from derive.run.cached.store import user_store
from derive.run.sources import open_source

CLAIMS_IN_A_PAGE = 20
MOST_WARNINGS = 8
_URGENCY = ("refuted", "vacuous", "undecided", "unchecked", "supported", "verified")
_OF_PROPERTIES = ("condition", "bound", "lyapunov", "behaviour", "statement")
_A_PROPERTY = re.compile(
    r"stab(le|ility)|\bexists?\b|bounded|invariant|persist|permanen|extinct|bifurcat|attract", re.I
)
_IN_PROSE = 'Results in the prose, such as "so E is stable", are not listed: claim them too.'
_NO_SYSTEM = (
    "The paper file has no system yet. Read the text, and send the paper's equations to `edit` as "
    "[model] and [model.equations]."
)


def first_draft(files: Files) -> str:
    """Our draft; or if the reader finds no system, a paper file that only names its text."""
    manuscript = read_manuscript(files.document)
    try:
        source = open_source(files.document, in_worker=lambda job: job(), store=user_store())
        tables = tomlkit.parse(source.file_text(files.paper.parent))
        del tables["draft"]  # The assistant looks it over, and adds claims of its own.
        text = tables.as_string()
        _loaded(files, manuscript, text)
        return text
    except InputError as error:
        reason = str(error).replace(f"{files.document.parent}{os.sep}", "")
    except Exception as error:
        # The audit can do without a draft, so the fault is named and the work goes on.
        reason = fault_message(error)
    comments = [f"No draft was made: {reason}"]
    title = manuscript.document.title
    return laid_out({"#": comments, "format": 1, "title": title, "text": _named(files)})


def _named(files: Files) -> str:
    return Path(os.path.relpath(files.document, files.paper.parent)).as_posix()


@lru_cache(maxsize=2)
def _loaded(files: Files, manuscript: Manuscript, text: str) -> Paper:
    """An edit needs the file as it was and as it is, each several times."""
    paper = loads(text, files.paper.stem, files.label, has_text=True)
    return manuscript.text.tie(replace(paper, path=files.label), user_store())


def loaded(files: Files, text: str) -> Paper:
    require_system(files, text)
    return _loaded(files, read_manuscript(files.document), text)


def require_system(files: Files, text: str) -> None:
    if "model" not in Source(text, files.label).data():
        raise InputError(_NO_SYSTEM)


def overview(files: Files, text: str, page: int) -> str:
    manuscript = read_manuscript(files.document)
    document, data = manuscript.document, Source(text, files.label).data()
    lines = [f"Paper file: {files.label}. Lines that begin with > quote the manuscript."]
    lines += [f"Warning: {warning}" for warning in document.warnings[:MOST_WARNINGS]]
    if "model" in data:
        lines += _state(files, manuscript, text)
    else:
        lines += [_NO_SYSTEM, *(line for line in text.splitlines() if line.startswith("#"))]
    if tables := {key: table for key, table in data.items() if key not in ("claims", "listed")}:
        lines.append("\nThe paper file, without its claims. Compare each system with the text.")
        lines += laid_out(tables).splitlines()
    lines.append("\nSections and theorems:")
    headings = [(section.span, section.title) for section in document.sections]
    for span, title in sorted([*headings, *((t.span, t.name) for t in manuscript.theorems)]):
        lines += [quoted([replace(block, text=title)]) for block in manuscript.within(span)[:1]]
    return paged(lines, page)


def _state(files: Files, manuscript: Manuscript, text: str) -> list[str]:
    try:
        paper = _loaded(files, manuscript, text)
    except InputError as error:
        return [f"The paper file does not load. Mend it with `edit`.\n{error}"]
    unsure = sum(claim.unsure for claim in paper.all_claims)
    return [
        f'{len(paper.all_claims)} claim(s), {unsure} of them unsure: see part="claims".',
        f'{_left(manuscript, paper)}: see part="uncovered".',
    ]


def _left(manuscript: Manuscript, paper: Paper) -> str:
    theorems = _uncovered_theorems(manuscript, paper)
    numbers = {text for texts in unused_numbers(manuscript, paper).values() for text in texts}
    return (
        f"No claim covers {len(paper.uncovered)} of {len(paper.displays)} displays and "
        f"{len(theorems)} of {len(manuscript.theorems)} theorems"
        + (f"; {len(numbers)} quoted number(s) are unused" if numbers else "")
    )


def _uncovered_theorems(manuscript: Manuscript, paper: Paper) -> list[Passage]:
    """A theorem on stability, existence or the like is not covered by the algebra in it."""
    claims = [c for c in paper.all_claims if c.kind != "formula"]
    on_properties = [c for c in claims if c.kind in _OF_PROPERTIES]
    untouched = _theorems_without(claims, manuscript, paper)
    return [
        theorem
        for theorem in _theorems_without(on_properties, manuscript, paper)
        if theorem in untouched or _A_PROPERTY.search(manuscript.words(theorem.span))
    ]


def _theorems_without(claims: list[Claim], manuscript: Manuscript, paper: Paper) -> list[Passage]:
    """A whole page, as a place, is too wide to tell that a claim is about a theorem there."""
    names = {c.source.casefold() for c in claims}
    names |= {item.source.casefold() for item in paper.listed}
    places = [p for c in claims for p in c.place]
    places += filter(None, (text_place(item.source) for item in paper.listed))
    covered = set(manuscript.at([place for place in places if place.box or not place.page]))
    return [
        theorem
        for theorem in manuscript.theorems
        if not (theorem.name and theorem.name.casefold() in names)
        and covered.isdisjoint(manuscript.within(theorem.span))
    ]


def uncovered(files: Files, text: str, page: int) -> str:
    """The displays, theorems and quoted numbers that no claim covers, each among its neighbours."""
    manuscript = read_manuscript(files.document)
    paper = (
        _loaded(files, manuscript, text) if "model" in Source(text, files.label).data() else None
    )
    wanted = {block for block in manuscript.blocks if block.is_display}
    theorems, numbers = manuscript.theorems, dict[Block, list[str]]()
    if paper:
        wanted &= set(manuscript.at([place for d in paper.uncovered for place in d.place]))
        labels = {display.number for display in paper.uncovered}
        wanted = {block for block in wanted if block.numbers[0] in ("", *labels)}
        numbers = unused_numbers(manuscript, paper)
        theorems = _uncovered_theorems(manuscript, paper)
    wanted.update(block for theorem in theorems for block in manuscript.within(theorem.span))
    wanted.update(numbers)
    if not wanted:
        return f"Every display and theorem is covered. {_IN_PROSE}"
    heading = (
        "A * marks what no claim covers. The other lines are its context. A theorem needs a claim "
        f"of its own statement, beside the steps of its proof. {_IN_PROSE}\n"
    )
    return heading + paged(list(_marked(manuscript, wanted, numbers)), page)


def _marked(
    manuscript: Manuscript, wanted: set[Block], numbers: dict[Block, list[str]]
) -> Iterator[str]:
    near = {other for block in wanted for other in manuscript.around([block])}
    was_shown = True
    for block in manuscript.blocks:
        is_shown = block in wanted or (block in near and not block.is_display)
        if is_shown:
            gap = "" if was_shown else "...\n"
            yield gap + quoted([block]).replace("> ", "> * " if block in wanted else "> ", 1)
        if block in numbers:
            yield f">   (in no claim or scenario: {', '.join(dict.fromkeys(numbers[block]))})"
        was_shown = is_shown


def passage(path: Path, place: str, search: str, page: int) -> str:
    manuscript = read_manuscript(path)
    blocks = manuscript.named(place) if place else manuscript.blocks
    if not (place or search):
        blocks = manuscript.without_references
    if search:
        found = set(manuscript.containing(search))
        blocks = [block for block in blocks if block in found]
    return paged([quoted([block]) for block in blocks], page) or "Nothing was found."


def claim_ids(files: Files, text: str) -> list[str]:
    return [claim.id for claim in loaded(files, text).all_claims]


def page_of_claims(judged: Iterable[tuple[str, str]], page: int) -> str:
    """From each claim's verdict, as one word and as described. What needs a look comes first."""
    ranked = sorted(judged, key=lambda entry: _URGENCY.index(entry[0]))
    starts = range(0, len(ranked), CLAIMS_IN_A_PAGE)
    pages = [ranked[k : k + CLAIMS_IN_A_PAGE] for k in starts] or [[]]
    ending = footer(page, len(pages))
    heading = f"Verdicts: {verdicts.tally(word for word, _ in ranked)}."
    if len(pages) > 1:
        heading += " They are listed in this order, so an edit may move a claim to another page."
    return "\n\n".join([heading, *(words for _, words in pages[page - 1])]) + ending


def judged(files: Files, text: str, ids: Sequence[str], in_full: bool) -> list[tuple[str, str]]:
    """Each claim's verdict, as one word and as described. `in_full` puts its table first."""
    manuscript = read_manuscript(files.document)
    paper = _loaded(files, manuscript, text)
    tables = {str(row["id"]): row for row in Source(text, files.label).data()["claims"]}
    return [
        (
            verdict.verdict,
            (laid_out({"claims": [tables[verdict.id]]}) + "=> " if in_full else "")
            + verdicts.described(verdict, paper, manuscript),
        )
        for verdict in pipeline.recheck(paper, ids, user_store()).verdicts
    ]


@dataclass(frozen=True)
class Revision:
    """The new `text` of a paper file, the `ids` to judge again, and what to say `before` that.

    `others` gives the earlier outcome of each further claim whose verdict may have changed.
    """

    text: str
    ids: list[str]
    before: list[str]
    after: str
    others: dict[str, str]


def revised(
    files: Files, text: str, changes: str, removals: Sequence[str], earlier: Sequence[str] = ()
) -> Revision:
    manuscript = read_manuscript(files.document)
    load = partial(_loaded, files, manuscript)
    mended = Source(text, files.label)
    mended.data()
    result = editing.edited(mended.text, changes, removals, load, _named(files), earlier)
    paper = result.paper
    sent = {change.keys[1] for change in result.taken if change.is_claim}
    others = [change.name for change in result.taken if not change.is_claim]
    lines = [f"NOT SAVED {reason}" for reason in result.refused]
    lines.append(f"Saved in {files.label}: {', '.join([*others, f'{len(sent)} claim(s)'])}.")
    if removals:
        lines.append(f"Removed: {', '.join(removals)}.")
    lines += miscopied(paper, manuscript, result.taken)
    after = f"{_left(manuscript, paper)}."
    try:
        before = load(mended.text)
    except InputError:  # A file that does not load has no verdicts.
        before = None
    outcomes, unjudged = outdated(before, paper, sent)
    if unjudged:
        after += f' {unjudged} other claim(s) may have no verdict yet: open part="claims".'
    ids = [claim.id for claim in paper.all_claims if claim.id in sent]
    recorded = withdrawals.recorded(mended.text, result.text, load)
    return Revision(recorded, ids, lines, after, outcomes)
