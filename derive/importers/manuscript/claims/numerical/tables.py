"""Parameter sets in tables: one for each column of values, or for each row."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from derive.document.document import Cell, Document, Grid
from derive.document.symbols import is_name, value_of
from derive.importers.manuscript.claims.numerical.settings import Setting
from derive.importers.manuscript.systems import System
from derive.notation.names import key

SENSITIVITY = r"sensitivit|elasticit"
_NO_VALUES = re.compile(
    rf"source|ref|range|unit|min|max|lower|upper|\bs\.?[de]\b|error|\bCI\b|index|PRCC|{SENSITIVITY}"
    r"|hopf|bifurc|period\b",
    re.I,
)
_VALUES = re.compile(r"value|baseline|estimate|default", re.I)
_RANGE = re.compile(r"^[\d.]+ ?(?:[-–—]+|to|\\sim) ?\d")
_ASIDE = re.compile(r"(?<=[\d}]) ?(?:\[[^\]]*\]|\\pm.*|±.*|\(.*\d.*\))\s*$")
_UNIT = re.compile(r"(?<=[\d})]) +(?!x )[A-Za-z/%][^=]*$|(?<=\d) +[A-Za-z]+(?=\)$)")


def cell_value(cell: Cell) -> str | None:
    """Without its unit, and without a range or a source that follows. A range has no value."""
    text = cell.latex.strip().replace("−", "-").replace("×", r" \times ")
    text = re.sub(r"(?<=\d)E(?=[-+]?\d)", "e", re.sub(r"^- ", "-", text))
    if _RANGE.match(text) or "%" in text or re.search(r"illion|thousand", text):
        return None
    if re.match(r"[1-9]\d{0,2}([, ]\d{3})+(?![\d,])", text):
        text = re.sub(r"(?<=\d)[, ](?=\d{3})", "", text)
    shorter = _UNIT.sub("", _ASIDE.sub("", text))
    return next(filter(None, map(value_of, (shorter, text))), None)


def cell_names(cell: Cell) -> list[str]:
    """The symbol of a cell, or those of "a, b" and "a = b", without a unit in brackets."""
    text = re.sub(r" \(.*\)$|\s*:$", "", cell.latex.strip()).replace(" _", "_")
    names = [name.strip() for name in re.split(r"[,=](?![^{]*\})", text)]
    if all(is_name(name.removesuffix("(0)")) for name in names):
        return names
    is_described = len(cell.statements) == 1 and re.search(r"[(,] ?§ ?\)?$", cell.text.strip())
    return [cell.statements[0].text] if is_described else []


def is_of_sensitivities(document: Document, grid: Grid) -> bool:
    head = " ".join(cell.text for row in grid.rows[:1] for cell in row)
    is_captioned = document.says(SENSITIVITY, grid.caption)
    is_of_values = document.says(r"(parameter|baseline) values", grid.caption)
    return bool(re.search(SENSITIVITY, head, re.I)) or (is_captioned and not is_of_values)


def in_tables(document: Document, system: System) -> Iterator[Setting]:
    known = {key(p.name): p.name for p in system.model.parameters}
    known |= {key(f"{x.name}(0)"): f"{x.name}(0)" for x in system.model.variables}
    for grid in (grid for grid in document.tables if grid.rows):
        if is_of_sensitivities(document, grid) and not any(
            re.search("baseline|parameter value", cell.text, re.I) for cell in grid.rows[0]
        ):
            continue
        across = [list(column) for column in zip(*grid.rows, strict=False)]
        ways = [_columns(rows, known) for rows in (grid.rows, across) if rows]
        columns = max(ways, key=lambda found: max(map(len, found), default=0))
        for column in columns:
            values = (columns[0] | column) if len(column) > 1 else {}
            setting = Setting(grid.span, table=grid.name)
            if len(columns) > 1:
                setting.doubt = "the table has several parameter sets"
            setting.statements = document.within(grid.span)
            for name, value in values.items():
                if name.endswith("(0)"):
                    setting.initial[name.removesuffix("(0)")] = value
                else:
                    setting.values[name] = value
            if setting.values:
                yield setting


def _columns(rows: list[list[Cell]], known: dict[str, str]) -> list[dict[str, str]]:
    """The values at each distance from their names. Names may fill several columns."""
    columns: dict[int, dict[str, str]] = defaultdict(dict)
    for row in rows:
        names: list[str] = []
        start = 0
        for k, cell in enumerate(row):
            named = cell_names(cell)
            head = rows[0][k].text if k < len(rows[0]) and row is not rows[0] else ""
            is_excluded = _NO_VALUES.search(head) and not _VALUES.match(head.strip())
            if named and not (names and is_excluded):
                names, start = [known[key(name)] for name in named if key(name) in known], k
            elif not is_excluded and (value := cell_value(cell)) is not None:
                for name in names:
                    columns[k - start].setdefault(name, value)
    return [columns[k] for k in sorted(columns)]
