"""Calls a chromosome's segments, genes and arms, once the baseline or the tumour is known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from bayesseg.analysis._absolute import Absolute
from bayesseg.analysis._call_settings import CallSettings
from bayesseg.calls import _features
from bayesseg.calls._segments import Limits, call_segments
from bayesseg.data._calls import Calls
from bayesseg.data._features import Features
from bayesseg.data._results import ChromosomeResult
from bayesseg.data._sample import Zone
from bayesseg.engine._marginals import Cover
from bayesseg.models._replicates import Replicates


@dataclass(frozen=True, kw_only=True)
class Caller:
    calling: CallSettings
    baseline: float
    absolute: Absolute | None
    level_at: Callable[[float], float]  # the model's level at a log2 ratio
    features: Mapping[str, Mapping[str, Features]]  # by chromosome key, and then by kind

    def call(self, result: ChromosomeResult, cover: Cover, model: Replicates) -> Calls:
        chromosome = result.chromosome
        limits = [self._limits(zone) for zone in chromosome.zones]
        calls = call_segments(result.level, result.bounds, cover, model, limits, chromosome.zone_of)
        features = {
            kind: _features.call(_features.KINDS[kind], each, result.features[kind], chromosome, calls, limits)
            for kind, each in self.features[chromosome.key].items()
        }
        calls = replace(calls, features=features)
        return calls if self.absolute is None else self.absolute.following(chromosome.key, calls)

    def _limits(self, zone: Zone) -> Limits:
        if self.absolute is not None:
            return self.absolute.limits(zone)
        return Limits._make(map(self.level_at, self.calling.limits(self.baseline + zone.level)))
