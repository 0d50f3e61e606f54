"""Calls a chromosome's segments, genes and arms, once the baseline or the tumour is known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.calls import _set_aside
from bayesseg.calls._call import Rules, call
from bayesseg.calls._focal import events_among
from bayesseg.calls._limits import NO_LIMITS
from bayesseg.calls._neutrals import middle_level, neutrals_of
from bayesseg.calls._tracks import tracks_of_copies, tracks_of_levels
from bayesseg.core._arrays import Runs
from bayesseg.data._calls import Calls, CallTracks, Limits
from bayesseg.data._features import Features
from bayesseg.data._results import ChromosomeResult
from bayesseg.data._sample import Zone
from bayesseg.data._tumour import Copies
from bayesseg.engine._marginals import Cover
from bayesseg.models._replicates import Replicates

if TYPE_CHECKING:
    from bayesseg.analysis._absolute import Absolute


@dataclass(frozen=True, kw_only=True)
class Caller:
    calling: CallSettings
    baseline: float
    absolute: Absolute | None
    level_at: Callable[[float], float]  # the model's level at a log2 ratio
    features: Mapping[str, Mapping[str, Features]]  # by chromosome key, and then by kind

    def call(self, result: ChromosomeResult, cover: Cover, model: Replicates) -> Calls:
        """Returns the calls by the thresholds."""
        chromosome = result.chromosome
        possible = [
            [(each.probability, self._limits_around(each.level)) for each in neutrals_of(zone) if each.copies]
            for zone in chromosome.zones
        ]
        return self._called(result, tracks_of_levels(chromosome, cover, model, possible), None)

    def call_by_copies(self, result: ChromosomeResult, copies: Copies) -> Calls:
        return self._called(result, tracks_of_copies(result, copies), copies)

    def _called(self, result: ChromosomeResult, tracks: CallTracks, copies: Copies | None) -> Calls:
        limits = self._limits_by_zone(result)
        tracks = _set_aside.tracks_with(result, tracks, limits)
        return call(result, tracks, limits, copies, self.features[result.chromosome.key], Rules())

    def with_events_only(self, result: ChromosomeResult, calls: Calls) -> ChromosomeResult:
        """Returns the result without the focal runs and the breakpoints that turn out to be no change of copies."""
        if len(result.focal.starts):
            focal = events_among(result, calls, self._limits_by_zone(result), self.absolute is not None)
            result = replace(result, focal=focal)
        return without_quiet_borders(result, calls)

    def _limits_by_zone(self, result: ChromosomeResult) -> list[Limits]:
        return [self._limits(zone) for zone in result.chromosome.zones]

    def _limits(self, zone: Zone) -> Limits:
        if not zone.copies:
            return NO_LIMITS
        if self.absolute is not None:
            return self.absolute.limits(zone)
        return self._limits_around(middle_level(zone))

    def _limits_around(self, neutral: float) -> Limits:
        return Limits._make(map(self.level_at, self.calling.limits(self.baseline + neutral)))


def without_quiet_borders(result: ChromosomeResult, calls: Calls) -> ChromosomeResult:
    """Returns the result in which a border between zones is no breakpoint unless the call changes there."""
    chromosome = result.chromosome
    if len(chromosome.zones) == 1:
        return result
    borders = [border for border in chromosome.zone_borders.tolist() if border not in chromosome.forced]
    following = np.searchsorted(result.bounds, borders)
    quiet = [border for border, at in zip(borders, following, strict=True) if calls.call[at - 1] == calls.call[at]]
    if not quiet:
        return result
    breakprob = result.breakprob.expand()
    breakprob[np.array(quiet) - 1] = 0.0
    return replace(result, quiet_borders=quiet, breakprob=Runs.of(breakprob))
