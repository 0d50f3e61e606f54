"""A sample's sex, its reference's, and the evidence for both."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

FEMALE, MALE = "female", "male"
SEXES = FEMALE, MALE
SURE = 0.9  # the probability from which a sex is taken for known


class Possibility(NamedTuple):
    """One sex against one reference, with the levels at which X and Y are then neutral."""

    probability: float
    sex: str
    reference: str  # whose X lies at 0
    x_neutral: float
    y_neutral: float


@dataclass(frozen=True, kw_only=True)
class Sex:
    """Levels are in log2, from the autosomes'. They are NaN where there are too few bins to tell."""

    asked: str | None  # --sex, which may be "auto". It is None if X and Y are to be called like the autosomes.
    used: str | None  # It is None then too, and where the evidence hardly favours either sex.
    p_male: float  # from all the evidence, whatever was asked
    evidence: Mapping[str, float]  # the same from each kind of evidence alone
    reference: str | None  # whose X lies at 0; None if that is not known
    x_level: float
    y_level: float
    x_neutral: float = 0.0
    y_neutral: float = 0.0
    possibilities: Sequence[Possibility] = ()  # all that the options allow, with the likeliest first
    is_normal_of_other_sex: bool = False
    has_normal_lost_y: bool = False
    is_y_its_own_level: bool = False  # The reference has no Y, so the sample's own level is taken for neutral.

    @property
    def seen(self) -> str | None:
        """The likelier sex, or None if the evidence hardly favours either."""
        if abs(self.p_male - 0.5) < 0.05:
            return None
        return MALE if self.p_male > 0.5 else FEMALE

    @property
    def probability(self) -> float:
        """That of the likelier sex."""
        return max(self.p_male, 1 - self.p_male)

    def p_reference(self) -> float:
        """Returns the probability of the reference's sex that is used."""
        return sum(each.probability for each in self.possibilities if each.reference == self.reference)

    def describe(self) -> dict[str, Any]:
        """Returns its entry in the JSON."""
        return {
            "used": self.used,
            "seen": self.seen,
            "x_level": None if math.isnan(self.x_level) else self.x_level,
            "y_level": None if math.isnan(self.y_level) else self.y_level,
            "x_neutral": self.x_neutral,
            "y_neutral": self.y_neutral,
            "probability": round(self.probability, 4),
            "evidence": {
                name: {"favours": MALE if p_male > 0.5 else FEMALE, "probability": round(max(p_male, 1 - p_male), 4)}
                for name, p_male in self.evidence.items()
            },
            "reference": self.reference,
            "possibilities": [each._asdict() for each in self.possibilities],
        }
