"""Settings that might have made an array, and what speaks for or against them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple


class Finding(NamedTuple):
    """One piece of evidence."""

    #: The name under which `weights.py` declares it, such as "exact-floor".
    kind: str
    #: How much of it there is. What is simply true counts 1.
    amount: float = 1.0
    #: The finding in words, if it is worth showing.
    reason: str = ""
    #: The settings that it settles.
    supports: tuple[str, ...] = ()


@dataclass(frozen=True)
class Hypothesis:
    """Some settings, and the evidence so far."""

    settings: Mapping[str, Any]
    #: What nothing in an array of this kind can show, or did not in this one.
    guessed: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    def changed(self, *guessed: str, **settings: Any) -> "Hypothesis":
        """Return a copy with these names of guesses and these settings added."""
        return Hypothesis({**self.settings, **settings}, (*self.guessed, *guessed), self.findings)

    def noting(self, kind: str, amount: float = 1.0, reason: str = "") -> "Hypothesis":
        """Return a copy with one more finding."""
        return self.with_findings(Finding(kind, amount, reason))

    def with_findings(self, *findings: Finding) -> "Hypothesis":
        """Return a copy with these findings added."""
        return replace(self, findings=(*self.findings, *findings))

    def amount_of(self, kind: str) -> float:
        """Return the sum of the findings of one kind."""
        return sum(finding.amount for finding in self.findings if finding.kind == kind)
