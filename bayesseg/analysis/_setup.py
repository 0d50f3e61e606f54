"""All that is settled about a sample before it is segmented."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._hyperparameters import settle
from bayesseg.analysis._inference import build_model, solve
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.calls._select import Selected, select
from bayesseg.core._lazy import lazy
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._related import Relative, Relatives, Trust
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.engine._changes import without_idle_boundaries
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.models._replicates import Replicates
from bayesseg.related._loans import Loan, are_expected


@dataclass(frozen=True, kw_only=True, eq=False)
class Setup:
    sample: Sample
    settings: ModelSettings
    calling: CallSettings  # with its ``min_shift`` filled in
    is_min_shift_given: bool
    hyperparameters: Hyperparameters
    loans: Mapping[str, Sequence[Loan]] = field(default_factory=dict)  # by chromosome key
    trust: Trust | None = None  # in its list of known breakpoints
    relatives: Relatives | None = None
    fitted_relatives: Sequence[Relative] = ()  # whose tumours inform its own
    source: Relative | None = None  # whose tumour it takes, being too faint for a fit of its own

    @classmethod
    def of(cls, sample: Sample, settings: ModelSettings, calling: CallSettings) -> Setup:
        hyperparameters, is_given = settle([sample], settings), calling.min_shift is not None
        if not is_given:
            calling = replace(calling, min_shift=_default_min_shift(hyperparameters, settings, calling))
        return cls(
            sample=sample,
            settings=settings,
            calling=calling,
            is_min_shift_given=is_given,
            hyperparameters=hyperparameters,
        )

    @lazy
    def described_arrays(self) -> list[Mapping[str, float]]:
        """What the model says of each array's noise."""
        arrays = enumerate(self.hyperparameters.arrays)
        return [self.settings.model_class.describe(self.sample.series_of(index), hyper) for index, hyper in arrays]

    def model(self, chromosome: Chromosome) -> Replicates:
        return build_model(chromosome, self.hyperparameters, self.settings)

    def posterior(self, chromosome: Chromosome, model: Replicates, is_final: bool = True) -> SequencePosterior:
        hyperparameters, prior = self.hyperparameters, self.hyperparameters.prior
        if self.trust is not None:
            hyperparameters = replace(
                hyperparameters, prior={**prior, "rate": prior["rate"] * self.trust.unlisted_share}
            )
        posterior = solve(chromosome, model, hyperparameters, self.settings, self.loans.get(chromosome.key, ()))
        if not is_final:
            posterior.sample_coarsely()
        return without_idle_boundaries(posterior) if model.has_shared_states else posterior

    def select(self, chromosome: Chromosome, model: Replicates, posterior: SequencePosterior) -> Selected:
        """Returns the breakpoints to report.

        The default ``--min-shift`` guards against waves. A step that a relative expects needs no such guard.
        """
        calling, loans = self.calling, self.loans.get(chromosome.key, ())
        is_spared = partial(are_expected, loans, model) if loans and not self.is_min_shift_given else None
        limits = calling.least_probability, calling.min_shift or 0.0
        return select(posterior, model, calling.estimate, *limits, is_spared)


def _default_min_shift(hyperparameters: Hyperparameters, settings: ModelSettings, calling: CallSettings) -> float:
    threshold = np.inf if "min_shift" in settings.overrides else min(calling.gain_threshold, -calling.loss_threshold)
    return min(settings.model_class.default_min_shift(hyper, threshold) for hyper in hyperparameters.arrays)
