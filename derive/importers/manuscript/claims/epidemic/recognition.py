"""The order in which an epidemic is read. F and V come first, since they order the infected."""

from __future__ import annotations

from derive.importers.manuscript.claims.epidemic.centre import recognise_centre_manifold
from derive.importers.manuscript.claims.epidemic.matrices import recognise_matrices
from derive.importers.manuscript.claims.epidemic.numbers import recognise_thresholds
from derive.importers.manuscript.claims.epidemic.outbreak import Outbreaks
from derive.importers.manuscript.claims.epidemic.vectors import recognise_vectors
from derive.importers.manuscript.claims.ledger import Ledger


def recognise_epidemic(ledger: Ledger) -> None:
    outbreaks = Outbreaks(ledger)
    recognise_vectors(ledger)
    recognise_matrices(outbreaks)
    recognise_thresholds(outbreaks)
    recognise_centre_manifold(outbreaks)
