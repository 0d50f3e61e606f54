"""What is reported of a chromosome: breakpoints, calls, focal runs and genes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, Runs
from bayesseg.data._features import FeatureCalls, Spans
from bayesseg.data._sample import MaskedBins

CREDIBLE_MASS = 0.95
COLOURS = {"gain": (213, 94, 0), "loss": (0, 114, 178), "neutral": (128, 128, 128)}  # safe for the colour-blind


@dataclass(frozen=True, kw_only=True, eq=False)
class Breakpoints:
    """In ascending positions of the layout. ``low`` and ``high`` close the credible interval."""

    position: Ints
    low: Ints
    high: Ints
    probability: Floats
    is_forced: Mask

    def __len__(self) -> int:
        return len(self.position)

    @classmethod
    @cache
    def none(cls) -> Breakpoints:
        places = np.zeros(0, dtype=np.int64)
        return cls(position=places, low=places, high=places, probability=np.zeros(0), is_forced=np.zeros(0, dtype=bool))

    def where(self, is_kept: Mask) -> Breakpoints:
        return self if np.count_nonzero(is_kept) == len(is_kept) else self.take(is_kept)

    def take(self, rows: Ints | Mask) -> Breakpoints:
        return Breakpoints(**{name: column[rows] for name, column in vars(self).items()})


class Limits(NamedTuple):
    """The levels at which the states begin, in one zone."""

    gain: float
    loss: float
    amplification: float
    deep_loss: float


class CallTracks(NamedTuple):
    """Each bin's probability of a gain and of a loss, over all segmentations."""

    gain: Runs
    loss: Runs


@dataclass(frozen=True, kw_only=True, eq=False)
class Calls:
    """Each segment's call and state. Its probabilities are the means of its bins'."""

    call: list[str]
    state: list[str]
    p_gain: Floats
    p_loss: Floats
    features: Mapping[str, FeatureCalls] = field(default_factory=dict)  # by kind

    @property
    def probability(self) -> Floats:
        """The probability of each segment's call."""
        of_calls = []
        for call, gain, loss in zip(self.call, self.p_gain.tolist(), self.p_loss.tolist(), strict=True):
            of_calls.append({"gain": gain, "loss": loss, "neutral": max(1 - gain - loss, 0.0)}[call])
        return np.array(of_calls)


class Ratios(NamedTuple):
    """Each segment's level in the terms that copy-number tools expect, whatever its model's level is."""

    log2: Floats
    low: Floats
    high: Floats
    copies: Floats  # against the neutral level, and not corrected for purity


class Focal(NamedTuple):
    """Runs of bins ``[start, end)`` that do not overlap."""

    starts: Ints
    ends: Ints
    level: Floats
    probability: Floats  # that it is an event, not noise
    strength: Floats  # its distance from its surroundings, in standard errors
    is_reported: Mask
    is_raised: Mask  # above its surroundings

    @classmethod
    @cache
    def none(cls) -> Focal:
        places, figures, marks = np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0, dtype=bool)
        return cls(
            starts=places,
            ends=places,
            level=figures,
            probability=figures,
            strength=figures,
            is_reported=marks,
            is_raised=marks,
        )

    def take(self, rows: Ints | Mask | list[int]) -> Focal:
        return Focal._make(column[rows] for column in self)


def _no_genes(masked: MaskedBins) -> list[str]:
    return ["-"] * len(masked.starts)


class Genes(NamedTuple):
    """The lists are None where no genes are known."""

    of_segments: list[str] | None = None
    of_focal: list[str] | None = None
    of_masked: Callable[[MaskedBins], list[str]] = _no_genes
    # By the key of each chromosome whose bins are all masked: its genes, and each one's number of masked bins.
    unassessed: Mapping[str, tuple[Spans, Ints]] = {}
