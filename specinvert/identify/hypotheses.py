"""Settings that might have made an array, before the evidence is weighed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Hypothesis:
    """Some settings, and how likely they are."""

    settings: Mapping[str, Any]
    #: Log odds so far.
    score: float = 0.0
    #: What nothing in an array of this kind can show, or did not in this one.
    guessed: tuple[str, ...] = ()
    reasons: tuple[str, ...] = ()

    def changed(self, odds: float, *guessed: str, **settings: Any) -> "Hypothesis":
        """Return a copy with these log odds, names of guesses and settings added."""
        return Hypothesis(
            settings={**self.settings, **settings},
            score=self.score + odds,
            guessed=(*self.guessed, *guessed),
            reasons=self.reasons,
        )
