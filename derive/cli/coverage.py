"""`--min-coverage`: failing a run that checked too little of the text."""

from __future__ import annotations

import sys
from fractions import Fraction

from derive.errors import InputError
from derive.run.sources import Source

TOO_LITTLE = 5


def require_text(source: Source, least: Fraction | None) -> None:
    if least is not None and source.paper_text is None:
        raise InputError(
            f"--min-coverage counts the displays of a text, and {source.given} has none. "
            "Give --text, or name the text in the key `text`."
        )


def status(name: str, checked: int, displays: int, least: Fraction) -> int:
    """Say so if too few displays were checked, and return the exit status for that."""
    share = Fraction(checked, displays) if displays else 0
    if share >= least:
        return 0
    print(
        f"derive: {name}: {checked} of {displays} displays checked, "
        f"which is less than the {float(100 * least):g}% of --min-coverage.",
        file=sys.stderr,
    )
    return TOO_LITTLE
