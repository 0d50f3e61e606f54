"""Segments a sample under any model and prior, and gives the probabilities that its levels pass the thresholds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesseg.calls._limits import NO_LIMITS
from bayesseg.calls._neutrals import middle_level, neutrals_of
from bayesseg.calls._select import Selected, select
from bayesseg.calls._tracks import PossibleLimits
from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._lazy import lazy
from bayesseg.core._parallel import parallel_map
from bayesseg.data._calls import Limits
from bayesseg.data._hyperparameters import Hyper, mean_of
from bayesseg.data._related import KnownBreakpoints
from bayesseg.data._results import ChromosomeFit
from bayesseg.data._sample import Chromosome, Sample, Zone
from bayesseg.engine._changes import without_idle_boundaries
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.methods._base import Extra, FeaturesByKey, FirstPass, Fit, Method, Priors, Workers, blaming
from bayesseg.methods._call_settings import CallSettings
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.methods.levels._chromosome import fit_chromosome, in_offsets
from bayesseg.methods.levels._hyperparameters import settle
from bayesseg.methods.levels._inference import build_model, made_feasible, solve
from bayesseg.models._replicates import Replicates
from bayesseg.related._breakpoint_priors import are_expected

if TYPE_CHECKING:
    from bayesseg.related._profile import Profile
    from bayesseg.related._signal import ChromosomeSignal


class LevelsMethod(Method):
    def __init__(self, sample: Sample, settings: ModelSettings, calling: CallSettings) -> None:
        super().__init__(made_feasible(sample, settings), settings, calling)
        self.hyperparameters = settle([self.sample], settings)
        self.min_shift = self._default_min_shift() if calling.min_shift is None else calling.min_shift

    @classmethod
    def unsupported(cls, settings: ModelSettings) -> Mapping[str, str]:
        reasons: dict[str, str] = {}
        if not settings.prior_class.takes_boosts:
            reason = f"the prior {settings.prior_name} takes no weights for positions; give --prior mixed or geometric"
            reasons |= dict.fromkeys(("--related", "--known-breakpoints"), reason)
        if not settings.has_ratio_levels:
            reason = f"the model {settings.model_name} is not of log ratios; leave out --model"
            reasons |= dict.fromkeys(("--related", "--baseline median", "--absolute"), reason)
        return reasons

    def fit(self, priors: Priors, features: FeaturesByKey, workers: Workers) -> Fit:
        def work(chromosome: Chromosome) -> tuple[ChromosomeFit, None]:
            return fit_chromosome(self, chromosome, self.model(chromosome), priors, features[chromosome.key]), None

        return Fit(chromosomes=self.fit_each(self.sample.selected().chromosomes, work, workers)[0])

    def describe_options(self) -> dict[str, object]:
        return super().describe_options() | {"min_shift": self.min_shift}

    def describe_noise(self) -> Sequence[Mapping[str, float]]:
        arrays = enumerate(self.hyperparameters.arrays)
        return [self.settings.model_class.describe(self.sample.series_of(index), hyper) for index, hyper in arrays]

    def priors_from_list(self, known: KnownBreakpoints, threads: int) -> Priors:
        from bayesseg.methods.levels._known import priors_from_list

        return priors_from_list(self, known, threads)

    def first_pass(self, priors: Priors, threads: int) -> FirstPass:
        return FirstPass(self.profile(priors, threads, lambda *segments: None)[0])

    def profile(
        self, priors: Priors, threads: int, measure: Callable[[Chromosome, Replicates, Ints, Ints], Extra]
    ) -> tuple[Profile, list[Extra]]:
        """Segments every chromosome for its breakpoints alone. ``measure`` gets each one's starts and ends too."""
        from bayesseg.related._profile import Outline, Profile
        from bayesseg.related._signal import ChromosomeSignal

        def work(chromosome: Chromosome) -> tuple[Outline, Extra]:
            with blaming(self.sample, chromosome):
                model = self.model(chromosome)
                posterior = self.posterior(chromosome, model, priors, is_final=False)
            breakpoints = in_offsets(self.select(chromosome, model, posterior, priors).breakpoints, posterior.layout)
            bounds = np.concatenate([[0], breakpoints.position, [len(chromosome)]])
            signal = ChromosomeSignal(chromosome, model, 0.0)
            outline = Outline.of(signal, breakpoints, posterior.boundary_probability())
            return outline, measure(chromosome, model, bounds[:-1], bounds[1:])

        pairs = parallel_map(work, self.sample.chromosomes, threads, cost=len)
        outlines = {each.key: outline for each, (outline, _) in zip(self.sample.chromosomes, pairs, strict=True)}
        return Profile.of(outlines, [each.key for each in self.sample.autosomes()]), [extra for _, extra in pairs]

    def signals(self, centre: float) -> Iterator[ChromosomeSignal]:
        from bayesseg.related._signal import ChromosomeSignal

        return (ChromosomeSignal(each, self.model(each), centre) for each in self.sample.chromosomes)

    def model(self, chromosome: Chromosome) -> Replicates:
        return build_model(chromosome, self.hyperparameters, self.settings)

    def posterior(
        self, chromosome: Chromosome, model: Replicates, priors: Priors, is_final: bool = True
    ) -> SequencePosterior:
        hyperparameters = self.hyperparameters
        if priors.trust is not None:
            rate = hyperparameters.prior["rate"] * priors.trust.unlisted_share
            hyperparameters = replace(hyperparameters, prior={**hyperparameters.prior, "rate": rate})
        posterior = solve(chromosome, model, hyperparameters, self.settings, priors.breakpoints.get(chromosome.key, ()))
        if not is_final:
            posterior.sample_coarsely()
        return without_idle_boundaries(posterior) if model.has_shared_states else posterior

    def select(
        self, chromosome: Chromosome, model: Replicates, posterior: SequencePosterior, priors: Priors
    ) -> Selected:
        """Returns the breakpoints to report.

        The default ``--min-shift`` guards against waves. A step that a relative expects needs no such guard.
        """
        calling = self.calling
        expected = priors.breakpoints.get(chromosome.key, ())
        is_spared = partial(are_expected, expected, model) if expected and calling.min_shift is None else None
        return select(posterior, model, calling.estimate, calling.least_probability, self.min_shift, is_spared)

    def limits(self, zone: Zone) -> Limits:
        return self._limits_around(middle_level(zone)) if zone.copies else NO_LIMITS

    def possible_limits(self, zone: Zone) -> PossibleLimits:
        return [(each.probability, self._limits_around(each.level)) for each in neutrals_of(zone) if each.copies]

    def log2_ratio(self, levels: Floats) -> Floats:
        return self.settings.model_class.log2_ratio(self._mean_hyper, levels)

    def _limits_around(self, neutral: float) -> Limits:
        level_at = partial(self.settings.model_class.level_at, self._mean_hyper)
        return Limits._make(map(level_at, self.calling.limits(self.baseline + neutral)))

    @lazy
    def _mean_hyper(self) -> Hyper:
        return mean_of(self.hyperparameters.arrays)

    def _default_min_shift(self) -> float:
        threshold = min(self.calling.gain_threshold, -self.calling.loss_threshold)
        if "min_shift" in self.settings.overrides:
            threshold = np.inf
        return min(self.settings.model_class.default_min_shift(each, threshold) for each in self.hyperparameters.arrays)
