"""Hands a sample's segments to the fit of purity and ploidy, and lets the calls follow the copies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.calls._segments import Limits
from bayesseg.core._arrays import Floats, Ints, Runs
from bayesseg.data._calls import Calls
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._results import ChromosomeResult
from bayesseg.data._sample import Sample, Zone
from bayesseg.data._tumour import Copies
from bayesseg.tumour._copies import assign_copies, level_of
from bayesseg.tumour._fit import fit_tumour
from bayesseg.tumour._states import Evidence, Platform

_TINY = 1e-12
_RUNNER_UP = 0.1  # the probability from which a second solution is warned of


class Absolute:
    """A sample's tumour, and the copies of its segments by chromosome key."""

    def __init__(
        self,
        sample: Sample,
        results: Sequence[ChromosomeResult],
        hyperparameters: Hyperparameters,
        calling: CallSettings,
    ) -> None:
        platform = Platform(
            is_array="baf_sd" in hyperparameters.alleles and not any(sample.whole.median_counts),
            baf_noise=hyperparameters.alleles.get("noise_sd", 0.0),
            has_genotypes=sample.has_genotypes,
        )
        segments = Evidence._make(map(np.concatenate, zip(*map(_evidence, results), strict=True)))
        keys, sizes = [each.chromosome.key for each in results], [len(each.level.mean) for each in results]
        is_autosomal = np.repeat(np.isin(keys, [each.key for each in sample.autosomes()]), sizes)
        self.tumour = fit_tumour(
            segments.take(is_autosomal), platform, calling.purity, calling.ploidy, calling.min_shift or 0.0
        )
        copies = assign_copies(segments, is_autosomal, platform, self.tumour)
        by_chromosome = zip(*(np.split(column, np.cumsum(sizes)[:-1]) for column in copies), strict=True)
        self.copies = dict(zip(keys, map(Copies._make, by_chromosome), strict=True))
        self._usual_copies = int(copies.neutral[is_autosomal].max())

    def limits(self, zone: Zone) -> Limits:
        """Returns the levels at which the states begin in that zone. Each lies halfway between two whole copies."""
        neutral = max(round(self._usual_copies * zone.copies / 2), 1)

        def level(copies: float) -> float:
            return zone.level + level_of(self.tumour.best, copies, zone.copies)

        return Limits(
            gain=level(neutral + 0.5),
            loss=level(neutral - 0.5),
            amplification=level(2 * neutral + 0.5),
            deep_loss=level(0.5),
        )

    def following(self, result: ChromosomeResult, calls: Calls) -> Calls:
        """Returns that chromosome's calls as its copies have them. Each bin's probabilities follow its segment's."""
        copies = self.copies[result.chromosome.key]
        call = np.select([copies.total > copies.neutral, copies.total < copies.neutral], ["gain", "loss"], "neutral")
        state = np.select([copies.total > 2 * copies.neutral, copies.total == 0], ["amplification", "deep_loss"], call)
        gain = _rescaled(calls.gain_track.expand(), result.bounds, calls.p_gain, copies.p_gain)
        loss = _rescaled(calls.loss_track.expand(), result.bounds, calls.p_loss, copies.p_loss)
        total = np.maximum(gain + loss, 1.0)
        return Calls(
            call=call.tolist(),
            state=state.tolist(),
            p_gain=copies.p_gain,
            p_loss=copies.p_loss,
            gain_track=Runs.of(gain / total),
            loss_track=Runs.of(loss / total),
        )

    def warnings(self) -> Iterator[str]:
        solutions = self.tumour.solutions
        if len(solutions) > 1 and solutions[1].probability >= _RUNNER_UP:
            other = solutions[1]
            yield (
                f"purity {other.purity:.2f} with ploidy {other.ploidy:.2f} fits too (probability "
                f"{other.probability:.2f}); the copies are those of the first solution. If you know better, give "
                "--purity or --ploidy"
            )


def _rescaled(track: Floats, bounds: Ints, means: Floats, wanted: Floats) -> Floats:
    """Returns the bins' probabilities with the wanted mean in each segment, and still in their order within it.

    They shrink towards 0 or towards 1, so the doubt about where a boundary lies is kept.
    """
    means, wanted = (np.repeat(each, np.diff(bounds)) for each in (means, wanted))
    lowered = track * wanted / np.maximum(means, _TINY)
    raised = 1 - (1 - track) * (1 - wanted) / np.maximum(1 - means, _TINY)
    return np.clip(np.where(wanted < means, lowered, raised), 0.0, 1.0)


def _evidence(result: ChromosomeResult) -> Evidence:
    chromosome, bounds, zones = result.chromosome, result.bounds, result.zones
    imbalance = imbalance_sd = np.full(len(zones), np.nan)
    if result.imbalance is not None:
        imbalance, imbalance_sd = result.imbalance.baf - 0.5, result.imbalance.sd
    return Evidence(
        level=result.level.mean - [zone.level for zone in zones],
        level_sd=np.sqrt(result.level.scale_and_dof()[0]),
        imbalance=imbalance,
        imbalance_sd=imbalance_sd,
        bases=(chromosome.ends[bounds[1:] - 1] - chromosome.starts[bounds[:-1]]).astype(float),
        germline_copies=np.array([zone.copies for zone in zones]),
    )
