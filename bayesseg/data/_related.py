"""What is known of a sample's relatives, and of the breakpoints that other evidence suggests."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bayesseg.core._arrays import Floats
from bayesseg.data._regions import Regions
from bayesseg.data._tumour import Tumour


class KnownBreakpoints(NamedTuple):
    regions: Regions  # One breakpoint lies somewhere in each.
    spans: Floats  # the length of the variant that each is an end of; infinite where that is not known


class Trust(NamedTuple):
    """What a sample made of a list of known breakpoints."""

    listed: int
    used: int = 0  # the distinct ones that lie between its bins
    share: float = 0.0  # of those, at which its copies change
    unlisted_share: float = 1.0  # of its own breakpoints, that the list leaves out


@dataclass(frozen=True, kw_only=True)
class Relation:
    """Of one sample to another."""

    shared: float  # the share of the other's breakpoints that this one has
    scale: float  # its share of tumour DNA over the other's, or NaN if the other shows no tumour that it can be held to
    low: float
    high: float
    probability: float  # that both hold the same tumour

    @property
    def is_sure(self) -> bool:
        """Whether the interval of the scale leaves out 0."""
        return self.low > 0


class Relative(NamedTuple):
    """Another sample that holds the same tumour, with its fit."""

    name: str
    tumour: Tumour
    relation: Relation  # of the sample to this one


class Relatives(NamedTuple):
    patient: str
    relations: Mapping[str, Relation]  # by the other sample's name
