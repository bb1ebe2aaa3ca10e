"""The record of one comparison between two independent methods."""

from __future__ import annotations

from dataclasses import dataclass

from derive.errors import CrossCheckError


@dataclass(frozen=True)
class Check:
    """`what` was confirmed by `method`, with a measured `error` against a `tolerance`.

    `inconclusive` gives the reason why the comparison decides nothing, such as ill-conditioning
    or a budget. Such a check neither holds nor fails. All text is plain.
    """

    what: str
    method: str
    error: float = 0.0
    tolerance: float = 0.0
    inconclusive: str = ""

    @property
    def held(self) -> bool:
        return not self.inconclusive and bool(self.error <= self.tolerance)

    @property
    def failed(self) -> bool:
        return not self.inconclusive and not self.held

    def enforced(self) -> Check:
        """This check, unless it failed: then two of our own methods disagree."""
        if self.failed:
            raise CrossCheckError(
                f"{self.what} was not confirmed by {self.method}: "
                f"the error is {self.error:.3g}, against a tolerance of {self.tolerance:.3g}"
            )
        return self
