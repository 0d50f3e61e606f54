"""Hands a sample's segments to the fit of purity and ploidy, and lets the calls follow the copies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bayesseg.analysis._model_settings import CallSettings
from bayesseg.calls._segments import Limits
from bayesseg.data._calls import Calls
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._results import ChromosomeResult
from bayesseg.data._sample import Sample, Zone
from bayesseg.data._tumour import Copies, Tumour
from bayesseg.tumour._copies import assign_copies, level_of
from bayesseg.tumour._fit import fit_tumour
from bayesseg.tumour._states import Evidence, Platform

_RUNNER_UP = 0.1  # the probability from which a second solution is warned of


class Absolute:
    def __init__(
        self,
        sample: Sample,
        results: Sequence[ChromosomeResult],
        hyperparameters: Hyperparameters,
        calling: CallSettings,
    ) -> None:
        hyper, keys = hyperparameters.alleles, {each.key for each in sample.autosomes()}
        is_array = "baf_sd" in hyper and not any(sample.whole.median_counts)
        platform = Platform(is_array, hyper.get("noise_sd", 0.0), sample.has_genotypes)
        segments = Evidence._make(map(np.concatenate, zip(*map(_evidence, results), strict=True)))
        sizes = [len(each.level.mean) for each in results]
        is_autosomal = np.repeat([each.chromosome.key in keys for each in results], sizes)
        self.tumour = fit_tumour(
            segments.take(is_autosomal), platform, calling.purity, calling.ploidy, calling.min_shift or 0.0
        )
        copies = assign_copies(segments, is_autosomal, platform, self.tumour)
        parts = zip(*(np.split(column, np.cumsum(sizes)[:-1]) for column in copies), strict=True)
        self.copies = {each.chromosome.key: Copies._make(own) for each, own in zip(results, parts, strict=True)}
        self._usual = int(copies.neutral[is_autosomal].max())

    def limits(self, zone: Zone) -> Limits:
        """Halfway to the next number of copies."""
        neutral = max(round(self._usual * zone.copies / 2), 1)
        steps = neutral + 0.5, neutral - 0.5, 2 * neutral + 0.5, 0.5
        return Limits(*(zone.level + level_of(self.tumour.best, each, zone.copies) for each in steps))

    def following(self, key: str, calls: Calls) -> Calls:
        copies = self.copies[key]
        call = np.where(
            copies.total > copies.neutral, "gain", np.where(copies.total < copies.neutral, "loss", "neutral")
        )
        state = np.where(
            copies.total > 2 * copies.neutral, "amplification", np.where(copies.total == 0, "deep_loss", call)
        )
        return replace(calls, call=call.tolist(), state=state.tolist(), p_gain=copies.p_gain, p_loss=copies.p_loss)


def warnings(tumour: Tumour) -> Iterator[str]:
    if len(tumour.solutions) > 1 and (other := tumour.solutions[1]).probability >= _RUNNER_UP:
        yield (
            f"purity {other.purity:.2f} with ploidy {other.ploidy:.2f} fits too (probability {other.probability:.2f}); "
            "the copies are those of the first solution. If you know better, give --purity or --ploidy"
        )


def _evidence(result: ChromosomeResult) -> Evidence:
    chromosome, bounds = result.chromosome, result.bounds
    _, neutral, copies = np.array(result.zones).T
    sd = np.sqrt(result.level.scale_and_dof()[0])
    found, unknown = result.imbalance, np.full(len(sd), np.nan)
    imbalance, imbalance_sd = (unknown, unknown) if found is None else (found.baf - 0.5, found.sd)
    bases = (chromosome.ends[bounds[1:] - 1] - chromosome.starts[bounds[:-1]]).astype(float)
    return Evidence(result.level.mean - neutral, sd, imbalance, imbalance_sd, bases, copies.astype(np.int64))
