"""Keeping where each claim stands in the text."""

from __future__ import annotations

from dataclasses import replace

from derive.model.claim import Claim
from derive.model.paper import Paper
from derive.run.cached.fingerprints import Fingerprints
from derive.run.cached.store import Store
from derive.source_text.tie import Text
from derive.source_text.transcript import Span, Transcript


class KeptPlaces:
    """`Text.located`, which depends on the text, the names that it is read with, and the claim."""

    def __init__(self, store: Store, paper: Paper, transcript: Transcript) -> None:
        systems = (paper, *paper.systems)
        self._fingerprint = Fingerprints(d for system in systems for d in system.definitions)
        self._store, self._transcript = store, self._fingerprint(ascii(transcript))
        self._readings: dict[Text, str] = {}
        self._with_chains: set[Text] = set()

    def __call__(self, text: Text, claim: Claim) -> tuple[list[Span], str]:
        if text not in self._readings:
            self._readings[text] = self._fingerprint(self._transcript, text.spelling)
        key = f"place {self._fingerprint(self._readings[text], replace(claim, position=0))}"
        located: tuple[list[Span], str] | None = self._store.get(key)
        if located is None:
            self._provide_chains(text)
            located = text.located(claim)
            self._store.put(key, located)
        return located

    def _provide_chains(self, text: Text) -> None:
        """One edited claim would else need all the formulas of the text to be read again."""
        if text in self._with_chains:
            return
        self._with_chains.add(text)
        key = f"chains {self._readings[text]}"
        if (chains := self._store.get(key)) is None:
            self._store.put(key, text.chains)
        else:
            text.chains = chains
