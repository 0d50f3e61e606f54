"""Hyperparameters: their ranges, and checks of the values that users give."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from bayesseg.core._errors import OptionError
from bayesseg.data._sex import Sex

Hyper = Mapping[str, float]  # hyperparameters by name. "Values" are always data
STORED_DIGITS = 9  # of a hyperparameter that was estimated
_UNBOUNDED = 1e100


@dataclass(frozen=True)
class Domain:
    """The valid values are ``low < value <= high``, and ``low`` itself if ``closed``."""

    low: float = -_UNBOUNDED
    high: float = _UNBOUNDED
    trained: tuple[float, float] | None = None  # the range that training searches; without one it stays fixed
    closed: bool = False
    whole: bool = False

    def allows(self, value: float) -> bool:
        is_within = self.low < value <= self.high or (self.closed and value == self.low)
        return is_within and (not self.whole or value == round(value))

    def describe(self) -> str:
        limits = []
        if self.low > -_UNBOUNDED:
            limits.append(f"{'at least' if self.closed else 'above'} {self.low:g}")
        if self.high < _UNBOUNDED:
            limits.append(f"at most {self.high:g}")
        kind = "a whole number" if self.whole else "a finite number"
        return f"{kind} {' and '.join(limits)}".strip()


SWITCH = Domain(0, 1, closed=True, whole=True)


def check_hyper(hyper: Mapping[str, object], known: Mapping[str, Domain]) -> dict[str, float]:
    checked = {}
    for key, value in hyper.items():
        if key not in known:
            raise OptionError(f"unknown hyperparameter '{key}'; this model and prior have: {', '.join(known)}")
        number: Any = value if isinstance(value, Real) and not isinstance(value, bool) else math.nan
        if not known[key].allows(number):
            raise OptionError(f"hyperparameter {key} is {value!r}; give {known[key].describe()}")
        checked[key] = float(number)
    return checked


def mean_of(hypers: Sequence[Hyper]) -> Hyper:
    """Returns the mean of the replicates' hyperparameters, for a step that needs one set for the whole sample."""
    return {key: math.fsum(each[key] for each in hypers) / len(hypers) for key in hypers[0]}


@dataclass(frozen=True, kw_only=True)
class Hyperparameters:
    """All that a sample is segmented with."""

    arrays: Sequence[Hyper]  # the model's, for each array
    prior: Hyper
    alleles: Hyper = field(default_factory=dict)

    def by_array(self) -> list[dict[str, float]]:
        """Returns each array's hyperparameters, together with those of the prior."""
        return [{**hyper, **self.prior} for hyper in self.arrays]


@dataclass(frozen=True, kw_only=True)
class SampleFit:
    """What was fitted to a whole sample, for the jobs on its parts."""

    checksums: Mapping[str, int] = field(default_factory=dict)  # of the raw values, by chromosome key
    median_counts: Sequence[float | None] = ()  # for each array
    median_level: float | None = None  # of its autosomes. The files of earlier releases may lack it.
    pseudocounts: Sequence[float] = ()  # for each array: what is added to its counts
    steps: Sequence[str] = field(default_factory=list)  # the corrections that came before
    # The rest is what only the whole sample can tell.
    scales: Sequence[str] = ()  # for each array
    genome: str | None = None
    sex: Sex | None = None
    is_off_centre: bool = False

    def is_within(self, whole: "SampleFit") -> bool:
        """Returns whether that sample has all of this one's chromosomes, with the same raw values."""
        return self.checksums.items() <= whole.checksums.items()

    def found_in(self, wholes: Iterable["SampleFit"]) -> "SampleFit | None":
        """Returns the first of these samples that this one is all or a part of."""
        return next(filter(self.is_within, wholes), None)


@dataclass(frozen=True, kw_only=True)
class StoredHyperparameters:
    """Hyperparameters from a file. Any may be absent."""

    label: str
    model: str
    prior: str | None
    common: Hyper
    replicates: Mapping[str, Hyper]
    wholes: Sequence[SampleFit] = ()  # of the samples that they were learned from
