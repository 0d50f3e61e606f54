"""The options that shape the posterior and the calls, checked once, before any data is read."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path

from bayesseg.calls._estimates import ESTIMATES
from bayesseg.calls._segments import AMPLIFICATION, DEEP_LOSS, Limits
from bayesseg.core._errors import OptionError, check_choice
from bayesseg.core._names import chromosome_key
from bayesseg.data._hyperparameters import Hyper, StoredHyperparameters, check_hyper
from bayesseg.data._sample import Chromosome, Zone
from bayesseg.data._tumour import Range
from bayesseg.engine._methods import METHODS
from bayesseg.engine._priors import Prior
from bayesseg.engine._registry import PRIORS
from bayesseg.load._settings import InputSettings
from bayesseg.models._base import ArrayModel
from bayesseg.models._registry import DEFAULT_MODEL, MODELS, model_at
from bayesseg.prepare._constants import MALE_X

DEFAULT_SEED = 1
DEFAULT_THRESHOLD = 0.2


@dataclass(frozen=True)
class ModelSettings:
    """What defines the posterior."""

    model: str | None = None
    prior: str | None = None
    stored: StoredHyperparameters | None = None
    overrides: Hyper = field(default_factory=dict)
    max_segments: int | None = None
    min_length: int = 1
    max_length: int | None = None
    method: str | None = None
    grid: int | None = None
    seed: int = DEFAULT_SEED

    def __post_init__(self) -> None:
        check_choice("model", self.model_name, MODELS)
        check_choice("prior", self.prior_name, PRIORS)
        check_choice("method", self.method_name, ("auto", *METHODS))
        for name in ("max_segments", "min_length", "max_length", "grid", "seed"):
            check_whole(name, getattr(self, name), 0 if name == "seed" else 1)
        if self.max_length is not None and self.min_length > self.max_length:
            raise OptionError(f"--min-length {self.min_length} is above --max-length {self.max_length}; change one")
        if (self.method_name == "grid") != (self.grid is not None):
            raise OptionError("--method grid and --grid G go together; give both, or neither")
        if "grid" in self.overrides:
            raise OptionError("--set cannot give the grid; give --grid G")
        if self.stored is not None and self.stored.model != self.model_name:
            raise OptionError(f"{self.stored.label} is for --model {self.stored.model}; leave out --model {self.model}")
        check_hyper(self.overrides, {**self.model_class.domains, **self.prior_class.domains})

    @property
    def model_name(self) -> str:
        return self.model or (self.stored.model if self.stored else DEFAULT_MODEL)

    @property
    def prior_name(self) -> str:
        stored = None if self.stored is None else self.stored.prior
        return self.prior or stored or self.model_class.default_prior

    @property
    def method_name(self) -> str:
        return self.method or ("auto" if self.grid is None else "grid")

    @property
    def model_class(self) -> type[ArrayModel]:
        return model_at(self.model_name, self.stored.revision if self.stored else None)

    @property
    def prior_class(self) -> type[Prior]:
        return PRIORS[self.prior_name]

    @property
    def fixed(self) -> Hyper:
        """The hyperparameters that the user gave for all arrays."""
        stored, domains = self.stored.common if self.stored else {}, self.prior_class.domains
        # Two priors can share a name and not its range, so a value stored for another prior may not apply.
        usable = {key: value for key, value in stored.items() if key not in domains or domains[key].allows(value)}
        return {**usable, **self.overrides, **({"grid": self.grid or 1} if "grid" in domains else {})}

    @property
    def files(self) -> list[Path]:
        return [] if self.stored is None else [Path(self.stored.label)]

    def adapted(self, inputs: InputSettings) -> InputSettings:
        """Returns the input settings as this model needs them."""
        return inputs.for_model(self.model_class.data, self.stored.wholes if self.stored else ())

    def describe(self) -> dict[str, object]:
        names = {
            "model": self.model_name,
            "model_revision": self.model_class.revision,
            "prior": self.prior_name,
            "method": self.method_name,
        }
        plain = {key: vars(self)[key] for key in ("grid", "max_segments", "min_length", "max_length", "seed")}
        return {**names, **plain, "params": self.stored.label if self.stored else None, "set": dict(self.overrides)}


@dataclass(frozen=True)
class CallSettings:
    """What is reported from the posterior. Thresholds are distances from the baseline, in log2."""

    estimate: str = "consensus"
    min_prob: float | None = None
    min_shift: float | None = None
    gain_threshold: float = DEFAULT_THRESHOLD
    loss_threshold: float = -DEFAULT_THRESHOLD
    baseline: float | str = 0.0
    chrom_baselines: Mapping[str, float] = field(default_factory=dict)
    draws: int = 0
    absolute: bool = False
    purity: Range | None = None
    ploidy: Range | None = None

    def __post_init__(self) -> None:
        check_choice("estimate", self.estimate, ESTIMATES)
        check_whole("draws", self.draws, 0)
        _check_range("min_prob", self.min_prob, 0, 1)
        _check_range("min_shift", self.min_shift, 0, math.inf)
        _check_range("gain_threshold", self.gain_threshold, 0, math.inf)
        _check_range("loss_threshold", self.loss_threshold, -math.inf, 0)
        if self.baseline != "median" and (isinstance(self.baseline, str) or not math.isfinite(self.baseline)):
            raise OptionError(f"--baseline is {self.baseline!r}; give a number, or median")
        for value in self.chrom_baselines.values():
            _check_range("chrom_baseline", value, -math.inf, math.inf)
        for name, given, low, high in (("purity", self.purity, 0.01, 1), ("ploidy", self.ploidy, 0.5, 8)):
            if given is not None and not low <= given[0] <= given[1] <= high:
                raise OptionError(f"--{name} must lie from {low} to {high}; give a number, or LOW:HIGH")
        object.__setattr__(self, "absolute", bool(self.absolute or self.purity or self.ploidy))

    def limits(self, neutral: float) -> Limits:
        """In log2."""
        return Limits(
            *(neutral + each for each in (self.gain_threshold, self.loss_threshold, AMPLIFICATION, DEEP_LOSS))
        )

    def rebased(self, chromosome: Chromosome) -> Chromosome:
        """With its --chrom-baseline, which goes before --sex.

        Below 0 the sample has fewer copies there, as a male has of X. Above 0 its reference had fewer, and it has two.
        """
        offset = {chromosome_key(name): value for name, value in self.chrom_baselines.items()}.get(chromosome.key)
        if offset is None:
            return chromosome
        if chromosome.zones == (Zone(),):
            return replace(chromosome, zones=[Zone(0, offset, 1 if offset < MALE_X else 2)])
        zones = [zone if zone[1:] == Zone()[1:] else zone._replace(level=offset) for zone in chromosome.zones]
        return replace(chromosome, zones=zones)

    @property
    def least_probability(self) -> float:
        return ESTIMATES[self.estimate].default_min_prob if self.min_prob is None else self.min_prob


def check_whole(name: str, value: object, least: int) -> None:
    if value is not None and not (isinstance(value, Integral) and least <= int(value) < 1 << 62):
        raise OptionError(f"--{name.replace('_', '-')} is {value!r}; give a whole number, {least} or more")


def _check_range(name: str, value: float | None, low: float, high: float) -> None:
    if value is None or (math.isfinite(value) and low <= value <= high):
        return
    wanted = "a finite number"
    if math.isfinite(low):
        wanted += f", {low:g} or more"
    if math.isfinite(high):
        wanted += f", {high:g} or less"
    raise OptionError(f"--{name.replace('_', '-')} is {value!r}; give {wanted}")


def as_range(name: str, given: float | str | Sequence[float] | None) -> Range | None:
    """From a number, a pair, or the text LOW:HIGH."""
    if given is None:
        return None
    ends = given.split(":") if isinstance(given, str) else given if isinstance(given, Sequence) else [given]
    try:
        low, high = map(float, [*ends, *ends] if len(ends) == 1 else ends)
    except (TypeError, ValueError):
        raise OptionError(f"--{name} is {given!r}; give a number, or LOW:HIGH") from None
    return low, high
