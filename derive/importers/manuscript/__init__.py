"""A paper file drafted from a manuscript. docs/manuscripts.md says what is recognised.

The text is cut into statements (source, macros, blocks, statements, text); the model and its
equilibria are found (systems, model, choice, equilibria); a few small readers each guess what some
statements claim; and the ledger writes the guesses down, with every doubt about them.
"""

from __future__ import annotations

from pathlib import Path

from derive.importers.algebra import located
from derive.importers.document import Draft
from derive.importers.manuscript.drafting import drafted
from derive.importers.manuscript.text import Manuscript


def read_manuscript(path: Path, text: str, system: str | None = None) -> Draft:
    with located(str(path)):
        return drafted(Manuscript(path, text), path.name, system)
